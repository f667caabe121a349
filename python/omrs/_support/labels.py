"""The labels that users give to the rows of a table and the lines of a figure."""

from collections.abc import Mapping, Sequence
from typing import Any

from omrs._support.checks import show
from omrs._support.errors import refusal, wrong_type


def checked_labels(labelled: Mapping[Any, Any]) -> list[str]:
    """The keys of a dict from labels to algorithms."""
    for label in labelled:
        if not isinstance(label, str):
            raise wrong_type(f"a label is a string, not {show(label)}")
        if not label.strip():
            raise refusal("a label must not be empty")
    return list(labelled)


def with_labels(labels: Sequence[str], sources: list[str]) -> list[str] | dict[str, str]:
    """The sources of a command, by the texts of `--label` if there are any."""
    if not labels:
        return sources
    if len(labels) != len(sources):
        raise refusal(
            f"--label is given {len(labels)} time(s) for {len(sources)} algorithm(s): give it once "
            "for each, in their order"
        )
    if len(set(labels)) < len(labels):
        raise refusal("two algorithms have the same --label")
    return dict(zip(labels, sources, strict=True))
