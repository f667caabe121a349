"""A mutation's entry in the registry."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from omrs._domain.declared import Declared, Point
from omrs._domain.domain import Domain
from omrs._registry import travel
from omrs._registry.entry import Entry
from omrs._support.checks import show
from omrs._support.errors import blame_plugin


@dataclass(frozen=True)
class Mutation(Entry):
    domain: type[Domain]
    #: None for a mutation written in Rust.
    function: Callable[..., Any] | None = None
    declared: Declared = field(default_factory=Declared)
    support: Callable[..., Iterable[int]] | None = None
    #: The module that registered it, unless other processes can be relied on to import that.
    home: str | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return travel.reduced(self, self.function, self.home)

    def where(self, n: int, arguments: Point) -> str:
        return f"{self.name!r} at n = {n}" + f" and parameter {show(arguments)}" * bool(arguments)

    def call(self, function: Callable[..., Any], n: int, *arguments: float) -> Any:
        """Calls one of the plugin's functions."""
        try:
            return function(n, *arguments)
        except Exception as error:
            blame_plugin(error, self.where(n, arguments), is_shipped=self.is_shipped)
            raise

    def domain_at(self, n: int) -> Domain:
        def at_n(declared: Any) -> Any:
            if callable(declared):
                return self.call(declared, n)
            return list(map(at_n, declared)) if isinstance(declared, list | tuple) else declared

        return self.domain(self.name, n, Declared(*map(at_n, self.declared)))
