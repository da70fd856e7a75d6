"""Checks that simc's results match expected.json, and are the same bytes on any number of threads."""

import hashlib
import sys
from pathlib import Path

from contenders import Case, chosen_cases, parser_for, run_simc, state_file

THREADS = (1, 2, 5)


def main() -> int:
    options = parser_for(__doc__).parse_args()
    verdicts = [check(options.simc, case) for case in chosen_cases(options)]
    print(f"{verdicts.count(True)} passed, {verdicts.count(False)} failed")
    return 0 if all(verdicts) else 1


def check(binary: Path, case: Case) -> bool:
    if case.expected is None:
        raise SystemExit(f"{case.name} needs SIMC_MESHES to name the folder of the public meshes")
    results, digests = [], set()
    for threads in THREADS:
        results.append(run_simc(binary, case, threads))
        digests.add(hashlib.sha256(state_file(case).read_bytes()).digest())
    matches, identical = all(result.matches(case.expected) for result in results), len(digests) == 1
    print(
        f"{case.name}: {'matches' if matches else 'DOES NOT MATCH'} (error {results[0].error(case.expected):.0e}, "
        f"least volume ratio {results[0].smallest_ratio:.2f}); {'identical' if identical else 'DIFFERENT'} "
        f"on {THREADS} threads; peak {max(result.peak_rss_mb for result in results):.0f} MiB",
        flush=True,
    )
    return matches and identical


if __name__ == "__main__":
    sys.exit(main())
