"""Arithmetic that is exact on fractions, and keeps any other number between two close ones.

Floats would not do: in them 0.07 * 100 is above 7 and 1000^(1/3) is below 10, so that rounding up
or down would be off by one. Here a result is a whole number whenever its bounds enclose one.
"""

import decimal
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

#: A logarithm or a power is computed to so many digits, and trusted to this share of its value.
_WORKING_DIGITS, _TRUSTED_SHARE = 120, Fraction(1, 10**50)
#: A power of up to so many bits is computed exactly, which takes no noticeable time.
_EXACT_BITS = 20_000
#: No step may leave 10^-6000 to 10^6000, so that no power of a power fills the memory.
LARGEST_EXPONENT = 6000


class UndefinedError(ArithmeticError):
    """Its message says what the value does, as in "takes the logarithm of 0"."""


class Enclosure(NamedTuple):
    low: Fraction
    high: Fraction

    @classmethod
    def exactly(cls, number: Fraction | int) -> "Enclosure":
        return cls(Fraction(number), Fraction(number))

    @property
    def middle(self) -> Fraction:
        return (self.low + self.high) / 2


def apply(function: Callable[..., Fraction | int | Enclosure], *operands: Enclosure) -> Enclosure:
    """Encloses a function that is monotone in each operand, as long as that keeps its sign."""
    ends: list[Fraction] = []
    for corner in itertools.product(*map(set, operands)):
        result = function(*corner)
        ends += result if isinstance(result, Enclosure) else [Fraction(result)]
    low, high = min(ends), max(ends)
    if high - low < 1 and math.ceil(low) <= high:
        return Enclosure.exactly(math.ceil(low))
    if low <= 0 <= high:
        raise UndefinedError("loses all its digits in a subtraction")
    return Enclosure(low, high)


def ln(number: Fraction) -> Enclosure:
    if number <= 0:
        raise UndefinedError("takes the logarithm of a number that is not positive")
    if abs(number - 1) < _TRUSTED_SHARE:
        return _around(number - 1)
    return _computed(decimal.Context.ln, number)


def log2(number: Fraction) -> Enclosure:
    return apply(Fraction.__truediv__, ln(number), ln(Fraction(2)))


def exp(number: Fraction) -> Enclosure:
    return _computed(decimal.Context.exp, number)


def sqrt(number: Fraction) -> Fraction | Enclosure:
    return power(number, Fraction(1, 2))


def power(base: Fraction, exponent: Fraction) -> Fraction | Enclosure:
    is_whole = exponent.denominator == 1
    if base < 0 and not is_whole:
        raise UndefinedError("takes a root of a negative number")
    if base == 0 and exponent < 0:
        raise ZeroDivisionError
    if base == 0 and exponent > 0:
        return base
    bits = max(abs(base.numerator), base.denominator).bit_length()
    if is_whole and abs(exponent) * bits <= _EXACT_BITS:
        return base**exponent.numerator
    logarithm = apply(Fraction.__mul__, Enclosure.exactly(exponent), ln(abs(base)))
    size = apply(exp, logarithm)
    return apply(Fraction.__neg__, size) if base < 0 and exponent % 2 else size


def _around(estimate: Fraction) -> Enclosure:
    margin = abs(estimate) * _TRUSTED_SHARE
    return Enclosure(estimate - margin, estimate + margin)


def _computed(function: Callable[..., decimal.Decimal], number: Fraction) -> Enclosure:
    """Uses a context of its own, since a program may have changed that of its thread."""
    context = decimal.Context(
        prec=_WORKING_DIGITS,
        Emin=-LARGEST_EXPONENT,
        Emax=LARGEST_EXPONENT,
        traps=[decimal.Overflow, decimal.Subnormal],
    )
    try:
        result = function(context, context.divide(number.numerator, number.denominator))
    except (decimal.Overflow, decimal.Subnormal):
        raise OverflowError from None
    return _around(Fraction(result))
