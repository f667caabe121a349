"""Words which say that a table holds its parameters in another unit, or a function of them."""

import re

from omrs._domain.domain import Domain, Fit
from omrs._policy_file import names
from omrs._policy_file.markup import unmarked

#: So many characters of a text are judged.
_JUDGED = 2000

_PERCENT = r"(per ?cent(age)?s?|pct|perc|%)"
_FRACTION = rf"({_PERCENT}|per ?mille?|promille|ppm|thousandths)"
_LOGARITHM = r"(log(arithm(ic)?|it)?|ln|lg)"
_PARAMETER = r"(p|k|rates?|prob(ability)?|strengths?|param(eter)?s?|lambda)"

#: A name is split at underscores, spaces and capitals, and around numbers and signs.
_TOKEN = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W\d_]+|\d+(?:\.\d+)?|[^\w\s]")
_FUNCTION = rf"({_LOGARITHM}( 2| 10)?|sqrt|inv(erse)?|reciprocal|(re)?scaled)"
_OPERATOR = r"([*/x\u00d7\u00b7]|times|over|per|div|(multiplied|divided) by)"
_CONSTANT = r"(n|10+)"
#: Each is matched against the tokens of a name, with a space before and after every one.
_DERIVED = re.compile(
    "|".join(
        (
            rf"(?<!\d) {_FRACTION} ",
            rf" ({_FUNCTION}|exp \()( of| [({{\[]| mutation)* {_PARAMETER} ",
            rf" {_PARAMETER}( in| [(\[])? {_FUNCTION}( scale)?( [)\]])? $",
            rf" {_PARAMETER} {_OPERATOR} {_CONSTANT} ",
            rf" {_CONSTANT} {_OPERATOR}( mutation)? {_PARAMETER} ",
            rf"^ (1|one) (/|over|-|minus) {_PARAMETER} $",
            r"^ (n ?p|pn|(neg ?)?(log|ln)p) $",
        )
    )
)

_HEADING = r"(scale|scaling|units?|multiplier)"
#: A key or a column with such a name says how the numbers beside it are meant.
is_heading = re.compile(rf"({_PARAMETER} )?{_HEADING}( factor)?").fullmatch
_LINK = r"""(\s|["'=:,;|]|\b(is|are|was|of|in|by)\b){1,8}"""
_NOT_ONE = r"(?!1(\.0*)?(?![\d.,/^*e]))\.?\d"
#: A scale of something else, as in `reward scale 0.5`, has another word before it.
_OWN = rf"(^\W*|[,;:.(] *|\b(common|global|overall|the|a|with|values?|{_PARAMETER})[ _])"
#: Within another key, a logarithmic scale may be that of a plot.
_OWN_KEY = rf"^\W*((values?|{_PARAMETER})[ _])?"
_STATEMENT = re.compile(
    rf"{_OWN}((scale|scaling)([ _]factor)?|multiplier){_LINK}{_NOT_ONE}"
    rf"|\bcommon factor{_LINK}{_NOT_ONE}"
    rf"|{_OWN}(scaled|multiplied|divided) by {_NOT_ONE}"
    rf"|{_OWN_KEY}{_HEADING}{_LINK}{_LOGARITHM}(?![a-z])"
    rf"|({_OWN}|['\"]){_HEADING}{_LINK}({_FRACTION}|1/n|10\^|1e-\d|0\.0*1\b)(?![a-z])"
    rf"|\b(values|{_PARAMETER}) (are |is )?(given )?(as |are |is ){_FRACTION}(?![a-z])",
    re.IGNORECASE,
)


def is_derived(name: str, domain: Domain, *, has_percent_signs: bool = False) -> bool:
    """As `p_percent`, `rate_times_n` and `-log(p)` are, unless the mutation uses that name.

    With `has_percent_signs`, the cells say so themselves, and are converted.
    """
    if max(domain.fits(names.column_name(name))) == Fit.EXACT and name.isidentifier():
        return False
    tokens = f" {' '.join(_TOKEN.findall(unmarked(name[:_JUDGED])))} ".lower()
    if has_percent_signs:
        tokens = re.sub(rf" {_PERCENT}(?= )", "", tokens)
    return bool(_DERIVED.search(tokens))


def states_a_scale(text: str) -> bool:
    """As `Common scale factor is 0.001` and `unit: percent` do."""
    return bool(_STATEMENT.search(text[:_JUDGED]))


def mentions_a_scale(text: str) -> bool:
    """Whether it has a word for one, be that of the table or of something else."""
    return bool(re.search(rf"(?<![a-z])({_HEADING}|{_FRACTION})(?![a-z])", text[:_JUDGED].lower()))
