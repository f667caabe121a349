"""When the best mutant replaces the parent. The engine lists the selections."""

from omrs import _core
from omrs._spec.values import parse_value
from omrs._support.errors import refusal, unknown

_NOTATIONS = {each.usage.partition("=")[0]: each for each in _core.selections()}
#: Each as it is written, and when it takes the best mutant.
SELECTIONS = {each.usage: each.summary for each in _NOTATIONS.values()}


def parse_selection(text: str, n: int) -> _core.Selection:
    name, _, written = text.partition("=")
    if name not in _NOTATIONS:
        raise unknown("selection", name, SELECTIONS)
    notation = _NOTATIONS[name]
    condition, example = notation.values or ("", "")
    if written and not condition:
        raise refusal(f"the selection {name} takes no value, but {text!r} gives one")
    if condition and not written:
        raise refusal(f"the selection {name} needs a value {condition}, as in {name}={example}")
    selection = notation.make(parse_value(written, n) if written else 0.0)
    if selection is None:
        raise refusal(
            f"the {notation.usage.partition('=')[2]} of {notation.usage} must be {condition}, not "
            f"{written}: it takes the best mutant {notation.summary}"
        )
    return selection
