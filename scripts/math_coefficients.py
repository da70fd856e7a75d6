"""Derives the constants of simc's elementary functions and writes them as Rust.

Each polynomial interpolates its function at Chebyshev nodes, which is within a bit of the best
possible, and has the fewest terms that reach its tolerance. Needs mpmath and rustfmt.
"""

import struct
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import mpmath as mp  # type: ignore[import-untyped,import-not-found,unused-ignore]

OUTPUT = Path(__file__).parent.parent / "compiler/llvm/src/math/constants.rs"
HEADER = """//! Written by `scripts/math_coefficients.py`. Polynomials start with their constant term.
#![allow(clippy::approx_constant)]

use super::format::Table;
"""
TWO_OVER_PI_WORDS = 19


@dataclass(frozen=True)
class Format:
    precision: int
    exponent_bits: int
    packing: str

    def round(self, value: mp.mpf) -> float:
        return float(struct.unpack(self.packing, struct.pack(self.packing, float(value)))[0])


SINGLE = Format(24, 8, "f")
DOUBLE = Format(53, 11, "d")


@dataclass(frozen=True)
class Polynomial:
    name: str
    meaning: str
    function: Callable[[mp.mpf], mp.mpf]
    interval: tuple[float, float]
    # The relative error of the final result for each unit of error in the polynomial.
    influence: float
    correct_bits: Callable[[Format], int] = lambda form: form.precision + 2

    def coefficients(self, form: Format) -> list[float]:
        tolerance = mp.ldexp(1, -self.correct_bits(form)) / self.influence
        for terms in range(2, 30):
            fitted, error = mp.chebyfit(self.sample, self.interval, terms, error=True)
            if error < tolerance:
                return [form.round(coefficient) for coefficient in reversed(fitted)]
        raise ValueError(f"{self.name} does not converge")

    def sample(self, x: mp.mpf) -> mp.mpf:
        """Steps aside from zero, where most of the functions are 0/0."""
        return self.function(x if abs(x) > 1e-20 else mp.mpf(1e-20))


def odd_tail(function: Callable[[mp.mpf], mp.mpf]) -> Callable[[mp.mpf], mp.mpf]:
    """The P for which function(x) = x + x^3 P(x^2)."""
    return lambda z: (function(mp.sqrt(z)) / mp.sqrt(z) - 1) / z


POLYNOMIALS = [
    Polynomial("EXP", "exp r = 1 + r + r² P(r)", lambda r: (mp.expm1(r) - r) / r**2, (-0.347, 0.347), 0.34),
    Polynomial("LOG", "2 atanh s = 2s + s³ P(s²)", lambda z: 2 * odd_tail(mp.atanh)(z), (0, 0.02944), 0.0075),
    Polynomial(
        "LOG_EXTENDED",
        "2 atanh s = 2s + 2s³/3 + s⁵ P(s²)",
        lambda z: 2 * (odd_tail(mp.atanh)(z) - mp.mpf(1) / 3) / z,
        (0, 0.02944),
        0.00044,
        lambda form: form.precision + form.exponent_bits + 2,
    ),
    Polynomial("SIN", "sin r = r + r³ P(r²)", odd_tail(mp.sin), (0, 0.617), 0.69),
    Polynomial(
        "COS", "cos r = 1 - r²/2 + r⁴ P(r²)", lambda z: (mp.cos(mp.sqrt(z)) - 1 + z / 2) / z**2, (0, 0.617), 0.54
    ),
    Polynomial("ASIN", "asin x = x + x³ P(x²)", odd_tail(mp.asin), (0, 0.25), 0.5),
    Polynomial("ATAN", "atan x = x + x³ P(x²)", odd_tail(mp.atan), (0, 0.25), 0.27),
    Polynomial("SINH", "sinh x = x + x³ P(x²)", odd_tail(mp.sinh), (0, 1), 0.85),
    Polynomial("TANH", "tanh x = x + x³ P(x²)", odd_tail(mp.tanh), (0, 0.390625), 0.44),
    Polynomial("CBRT", "cbrt m ≈ P(m)", mp.cbrt, (0.707, 1.415), 1.13, lambda form: form.precision // 3 + 1),
]


def pieces(value: mp.mpf, widths: list[int], form: Format) -> list[float]:
    """Floats that add up to the value: one of each width in bits, and one for the rest."""
    if not widths:
        return [form.round(value)]
    with mp.workprec(widths[0]):
        head = +value
    return [float(head), *pieces(value - head, widths[1:], form)]


def table(name: str, comment: str, values: Callable[[Format], list[float]]) -> str:
    return (
        f"/// {comment}\npub const {name}: Table = Table {{ single: &{values(SINGLE)}, double: &{values(DOUBLE)} }};\n"
    )


def items() -> Iterator[str]:
    yield HEADER
    for polynomial in POLYNOMIALS:
        comment = f"{polynomial.meaning}, with P fitted on {list(polynomial.interval)}."
        yield table(polynomial.name, comment, polynomial.coefficients)
    yield table(
        "LN_2",
        "Two pieces; the first times any exponent is exact.",
        lambda form: pieces(mp.log(2), [form.precision - form.exponent_bits], form),
    )
    yield table(
        "QUARTER_PI",
        "Two pieces; the first times 0 to 4 is exact.",
        lambda form: pieces(mp.pi / 4, [form.precision - 2], form),
    )
    yield table("TWO_THIRDS", "Two pieces.", lambda form: pieces(mp.mpf(2) / 3, [form.precision], form))
    yield (
        "/// Pieces of π/2; all but the last times an integer below 2²⁰ are exact.\n"
        f"pub const HALF_PI: [f64; 4] = {pieces(mp.pi / 2, [33, 33, 33], DOUBLE)};\n"
    )
    with mp.workprec(64 * TWO_OVER_PI_WORDS + 64):
        bits = int(mp.ldexp(2 / mp.pi, 64 * TWO_OVER_PI_WORDS))
    words = ", ".join(f"{(bits >> 64 * index) % 2**64:#018x}" for index in range(TWO_OVER_PI_WORDS))
    yield (
        "/// The bits of 2/π after the point, least significant word first.\n"
        f"pub const TWO_OVER_PI: [u64; {TWO_OVER_PI_WORDS}] = [{words}];\n"
    )


if __name__ == "__main__":
    mp.mp.prec = 400
    OUTPUT.write_text("\n".join(items()), encoding="utf-8")
    subprocess.run(["rustfmt", "--edition", "2024", OUTPUT], check=True)
