"""Checks that simc's results match expected.json, and are the same bytes on any number of threads."""

import hashlib
import math
import sys
from pathlib import Path

from contenders import SIZES, Case, chosen_cases, energy_program_of, parser_for, run_simc, state_file
from grids import WORKLOADS, GridCase, chosen_grid_cases

# The first run compiles for itself. The second fills the cache, and the third reads it.
THREADS = (1, 2, 5)


def main() -> int:
    parser = parser_for(__doc__, WORKLOADS)
    parser.set_defaults(sizes=None)
    options = parser.parse_args()
    # The large grids take minutes, so they run only when named.
    grid_sizes, options.sizes = options.sizes or ["small"], options.sizes or SIZES
    cases = chosen_cases(options)
    verdicts = [check(options.simc, case) for case in cases]
    verdicts += [check(options.simc, case, from_energy=True) for case in cases if energy_program_of(case).exists()]
    for case in chosen_grid_cases(options, grid_sizes):
        verdicts += [check_grid(options.simc, case, precision) for precision in ("f64", "f32")]
    print(f"{verdicts.count(True)} passed, {verdicts.count(False)} failed")
    return 0 if verdicts and all(verdicts) else 1


def check(binary: Path, case: Case, from_energy: bool = False) -> bool:
    if case.expected is None:
        raise SystemExit(f"{case.name} needs SIMC_MESHES to name the folder of the public meshes")
    results, digests = [], set()
    for threads in THREADS:
        results.append(run_simc(binary, case, threads, from_energy=from_energy, cached=threads != THREADS[0]))
        digests.add(hashlib.sha256(state_file(case).read_bytes()).digest())
    matches, identical = all(result.matches(case.expected) for result in results), len(digests) == 1
    title = f"{case.name} from its energy" if from_energy else case.name
    print(
        f"{title}: {'matches' if matches else 'DOES NOT MATCH'} (error {results[0].error(case.expected):.0e}, "
        f"least volume ratio {results[0].smallest_ratio:.2f}); {'identical' if identical else 'DIFFERENT'} "
        f"on {THREADS} threads; peak {max(result.peak_rss_mb for result in results):.0f} MiB",
        flush=True,
    )
    return matches and identical


def check_grid(binary: Path, case: GridCase, precision: str) -> bool:
    results, digests = [], set()
    for threads in THREADS:
        results.append(case.run_simc(binary, threads, precision, cached=threads != THREADS[0]))
        digests.add(hashlib.sha256(case.state_file.read_bytes()).digest())
    error, identical = case.error(results[0]), len(digests) == 1
    if precision in case.definition.precisions:
        matches = all(case.matches(result, precision) for result in results)
        verdict = "matches" if matches else "DOES NOT MATCH"
    else:
        matches = math.isfinite(error)
        verdict = "has no tolerance" if matches else "IS NOT FINITE"
    print(
        f"{case.name} in {precision}: {verdict} (error {error:.0e}); "
        f"{'identical' if identical else 'DIFFERENT'} on {THREADS} threads",
        flush=True,
    )
    return matches and identical


if __name__ == "__main__":
    sys.exit(main())
