"""The entry of a user's process in the registry."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from omrs._processes.checks import checked_process
from omrs._processes.process import Process
from omrs._registry import travel
from omrs._registry.entry import Entry, keywords_of
from omrs._spec.values import parse_argument
from omrs._support.errors import blame_plugin, locating, refusal
from omrs._support.expression import is_value


@dataclass(frozen=True)
class OwnProcess(Entry):
    function: Callable[..., Any]
    #: The module that registered it, unless other processes can be relied on to import that.
    home: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return travel.reduced(self, self.function, self.home)

    @property
    def keywords(self) -> list[str]:
        return [each.name for each in keywords_of(self.function)]

    def where(self, n: int) -> str:
        return f"the process {self.name} at n = {n}"

    def made(self, n: int, options: Mapping[str, str]) -> Process:
        """What its function returns for the keywords among some options, checked."""
        with locating(self.where(n)):
            arguments = self._arguments(n, options)
        try:
            process = self.function(n, **arguments)
        except Exception as error:
            blame_plugin(error, f"process {self.name!r} at n = {n}")
            raise
        with locating(self.where(n)):
            return checked_process(process)

    def _arguments(self, n: int, options: Mapping[str, str]) -> dict[str, Any]:
        """A keyword takes text if its default is a string, and a number if that is a number."""
        arguments: dict[str, Any] = {}
        for each in keywords_of(self.function):
            text, default = options.get(each.name), each.default
            if text is None and default is each.empty:
                raise refusal(f"it needs an option, as in {self.name}:opt:{each.name}=2")
            if text is None:
                continue
            if isinstance(default, bool) and text.lower() in ("true", "false"):
                arguments[each.name] = text.lower() == "true"
            elif isinstance(default, int | float) or (
                is_value(text) and not isinstance(default, str)
            ):
                arguments[each.name] = parse_argument(text, n)
            else:
                arguments[each.name] = text
        return arguments
