"""Values such as `0.01`, `1/3` and `1/(2n)`. They are parsed, and never run."""

import ast
import math
import operator
import re
from fractions import Fraction

_MAX_LENGTH = 100
_MAX_BITS = 20_000
_OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.MatMult: operator.mul,
    ast.Div: operator.truediv,
}


def parse_value(text: str, n: int) -> float:
    """The value of `text` at size `n`. It is exact until the end, so `0.07n` is 7 at n = 100."""
    source = text.strip().replace("^", "**")
    # An unwritten multiplication becomes @, which binds like it and can be told from it.
    source = re.sub(r"(?<=[\d.)])\s*(?=[n(])", "@", source) if "@" not in source else ""
    try:
        if len(source) > _MAX_LENGTH or not re.fullmatch(r"[-+*/@()\d.eE_n ]+", source, re.ASCII):
            raise SyntaxError
        tree = ast.parse(source, mode="eval").body
        if any(_is_ambiguous(node, source) for node in ast.walk(tree)):
            raise ValueError(
                f"the value {text!r} is ambiguous: use brackets, as in 1/(2n) or (1/2)n"
            )
        return float(_value(tree, n))
    except ZeroDivisionError:
        raise ValueError(f"the value {text!r} divides by zero at n = {n}") from None
    except OverflowError:
        raise ValueError(f"the value {text!r} is beyond the range of a float") from None
    except SyntaxError:
        raise ValueError(
            f"cannot read the value {text!r}: write a number or a fraction, which may use n, "
            "such as 0.01, 1/3, 1/n, 1/(2n) or 1/n^2"
        ) from None


def parse_argument(text: str, n: int) -> float:
    """The same for a plugin's function, which gets an int if it is whole."""
    value = parse_value(text, n)
    return int(value) if value.is_integer() else value


def parse_values(text: str, n: int, most: int) -> list[float]:
    """One value, or for `A..B` the whole numbers between two."""
    first, dots, last = text.partition("..")
    if not dots:
        return [parse_value(text, n) + 0.0]
    if last.startswith("."):
        raise ValueError(f"the range {text!r} is ambiguous: write two dots, as in 1..n")
    low, high = math.ceil(parse_value(first, n)), math.floor(parse_value(last, n))
    if not 0 <= high - low < most:
        raise ValueError(f"{text!r} must hold from 1 to {most:,} whole numbers at n = {n}")
    return [float(value) for value in range(low, high + 1)]


def _is_ambiguous(node: ast.AST, source: str) -> bool:
    """Whether a division with no brackets around it stands before an unwritten multiplication."""
    match node:
        case ast.BinOp(op=ast.MatMult(), left=ast.BinOp(op=ast.Div(), end_col_offset=int(end))):
            return source[end] == "@"
    return False


def _value(node: ast.expr, n: int) -> Fraction:
    match node:
        case ast.Constant(value=int(number)):
            return Fraction(number)
        case ast.Constant(value=float(number)):
            if number == float("inf"):
                raise OverflowError
            return Fraction(repr(number))
        case ast.Name(id="n"):
            return Fraction(n)
        case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
            return _value(operand, n) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left=left, op=ast.Pow(), right=right):
            return _power(_value(left, n), _value(right, n))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return Fraction(_OPERATORS[type(op)](_value(left, n), _value(right, n)))
    raise SyntaxError


def _power(base: Fraction, exponent: Fraction) -> Fraction:
    if abs(exponent) * max(abs(base.numerator), base.denominator).bit_length() > _MAX_BITS:
        raise OverflowError
    result = base**exponent
    if isinstance(result, complex):
        raise SyntaxError
    return Fraction(result)
