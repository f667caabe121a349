"""The grammar of a value such as `1/3` or `ceil(n ln(n))`. It is parsed, and never run.

    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed | raised}
    signed  = {"+" | "-"} raised
    raised  = atom [("^" | "**") signed]
    atom    = number | "n" | "e" | [function] "(" sum ")"

An unwritten multiplication, as in `2n`, binds like a written one, but must not follow a division.
"""

import math
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from omrs._support import enclosure
from omrs._support.checks import show
from omrs._support.enclosure import LARGEST_EXPONENT, Enclosure, UndefinedError
from omrs._support.errors import is_refusal, refusal

_MAX_LENGTH = 100
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "ln": enclosure.ln,
    "log2": enclosure.log2,
    "sqrt": enclosure.sqrt,
    "ceil": math.ceil,
    "floor": math.floor,
}
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_DIGITS = r"[0-9]+(?:_[0-9]+)*"
#: An e between digits, with or without a sign, belongs to the number: 2e-1 is 0.2.
_NUMBER = re.compile(rf"(?:{_DIGITS}\.?(?:{_DIGITS})?|\.{_DIGITS})(?:[eE][-+]?{_DIGITS})?")
_TOKEN = re.compile(rf"{_NUMBER.pattern}|{'|'.join(_FUNCTIONS)}|\*\*|\S")


class _Call(NamedTuple):
    function: Callable[..., Any]
    operands: tuple["_Node", ...]


#: A leaf is the text of a number, or "n".
_Node: TypeAlias = _Call | str


class _UnreadableError(ValueError):
    pass


def exact_value(text: str, n: int | None) -> Fraction:
    """The value at size `n`, if there is one. It is exact, or right to about 45 digits."""
    tree = _Parser(text).whole_text()
    where = f" at n = {n}" if _uses_n(tree) else ""
    if where and n is None:
        raise refusal(f"the value {text!r} cannot use n here")
    try:
        value = _evaluated(tree, n or 0).middle
        if value and not float(value):
            raise OverflowError
    except ZeroDivisionError:
        raise refusal(f"the value {text!r} divides by zero{where}") from None
    except OverflowError:
        raise refusal(f"the value {text!r} is beyond the range of a float{where}") from None
    except UndefinedError as error:
        raise refusal(f"the value {text!r} {error}{where}") from None
    return value


def is_value(text: str) -> bool:
    """Whether the text is written as a value, be it an ambiguous or an undefined one."""
    try:
        _Parser(text).whole_text()
    except ValueError as error:
        if not is_refusal(error):
            raise
        return not isinstance(error, _UnreadableError)
    return True


def _uses_n(node: _Node) -> bool:
    return node == "n" if isinstance(node, str) else any(map(_uses_n, node.operands))


def _evaluated(node: _Node, n: int) -> Enclosure:
    if isinstance(node, _Call):
        return enclosure.apply(node.function, *(_evaluated(each, n) for each in node.operands))
    if node == "n":
        return Enclosure.exactly(n)
    exponent = node.lower().partition("e")[2]
    if exponent and abs(int(exponent)) > LARGEST_EXPONENT:
        raise OverflowError
    return Enclosure.exactly(Fraction(node.replace("_", "")))


class _Parser:
    """A method for each line of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        if len(text.strip()) > _MAX_LENGTH:
            raise refusal(
                f"the value {show(text)} has over {_MAX_LENGTH} characters", _UnreadableError
            )
        #: The tokens that are left, the next one last. The empty one marks the end.
        self.tokens = ["", *reversed(_TOKEN.findall(text))]

    def whole_text(self) -> _Node:
        node = self._sum()
        self._expect("")
        return node

    def _take(self, *tokens: str) -> str | None:
        return self.tokens.pop() if self.tokens[-1] in tokens else None

    def _expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._unreadable()

    def _unreadable(self) -> ValueError:
        return refusal(
            f"cannot read the value {self.text!r}: write a number, or arithmetic on numbers, n "
            f"and e with {', '.join(_FUNCTIONS)}, such as 0.01, 1/3, 1/n^2 or ln(n)/(2n)",
            _UnreadableError,
        )

    def _sum(self) -> _Node:
        node = self._product()
        while sign := self._take("+", "-"):
            node = _Call(_OPERATORS[sign], (node, self._product()))
        return node

    def _product(self) -> _Node:
        node, last_sign = self._signed(), "*"
        while True:
            if sign := self._take("*", "/"):
                node, last_sign = _Call(_OPERATORS[sign], (node, self._signed())), sign
            elif self.tokens[-1] in ("n", "e", "(", *_FUNCTIONS):
                node = _Call(operator.mul, (node, self._raised()))
                if last_sign == "/":
                    raise refusal(
                        f"the value {self.text!r} is ambiguous: use brackets, as in 1/(2n) or "
                        "(1/2)n"
                    )
            else:
                return node

    def _signed(self) -> _Node:
        if sign := self._take("+", "-"):
            return _Call(_OPERATORS[sign], ("0", self._signed()))
        return self._raised()

    def _raised(self) -> _Node:
        base = self._atom()
        return _Call(enclosure.power, (base, self._signed())) if self._take("^", "**") else base

    def _atom(self) -> _Node:
        if self.tokens[-1] == "n" or _NUMBER.fullmatch(self.tokens[-1]):
            return self.tokens.pop()
        if self._take("e"):
            return _Call(enclosure.exp, ("1",))
        name = self._take(*_FUNCTIONS)
        self._expect("(")
        inner = self._sum()
        self._expect(")")
        return _Call(_FUNCTIONS[name], (inner,)) if name else inner
