"""The notation `MUTATION:STRATEGY[:OPTION=VALUE]...`."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field

from omrs._spec.settings import SETTINGS, Settings
from omrs._support.checks import show
from omrs._support.errors import refusal, unknown, wrong_type

STRATEGIES = {
    "opt": "minimises the remaining time at each fitness (the default)",
    "drift": "maximises the expected gain at each fitness",
    "static": "static=VALUE uses that value everywhere",
    "static-opt": "the one value that minimises the expected time",
    "baeck": "Bäck's rate 1/(2l + 2 - n) from n/2 upward, drift below (binomial only)",
    "closed-form": "a short formula near the optimum (rls and binomial, one offspring)",
    "theory": "λ = sqrt(n / (n - l)) (the GA with one λ only)",
}
PROCESS_STRATEGIES = ("opt", "drift", "static", "static-opt")
OPTIONS = ("min", "max", "choices", "portfolio")
#: The settings that an algorithm may have for itself.
OWN_SETTINGS = tuple(name for name in SETTINGS if name != "n")
_TRUTHS = {"0": False, "1": True, "false": False, "true": True}

#: The rows of Table 1 of Buskulic and Doerr, in their order.
PAPER_ALGORITHMS = (
    "rls:opt",
    "rls:drift",
    "rls:static=1",
    "conditional-binomial:opt",
    "conditional-binomial:opt:min=0.5/n",
    "conditional-binomial:opt:min=1/n",
    "conditional-binomial:drift",
    "conditional-binomial:drift:min=0.5/n",
    "conditional-binomial:drift:min=1/n",
    "conditional-binomial:static=0.5/n",
    "conditional-binomial:static=1/n",
    "binomial:opt",
    "binomial:drift",
    "binomial:baeck",
    "binomial:static-opt",
    "binomial:static=1/n",
)


@dataclass(frozen=True)
class Spec:
    """An algorithm. Values stay text, since they may depend on n."""

    mutation: str
    strategy: str
    value: str
    options: Mapping[str, str]
    #: Those that it has for itself. They win over the ones that it is solved with.
    settings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def parse(
        cls,
        text: str,
        names_of: Callable[[str], tuple[str, ...]],
        rules: Mapping[str, Collection[str]] | None = None,
        keywords: Collection[str] | None = None,
    ) -> "Spec":
        """The names of a mutation's parameters are options too, which list their values.

        The name of a rule stands for a strategy. Its options are the rule's to check, and win
        over a setting of the same name. For a user's
        process, the options are its `keywords` and `choices`.
        """
        if not isinstance(text, str):
            raise wrong_type(f"an algorithm is a string such as 'rls:opt', not {show(text)}")
        mutation, *parts = (part.strip() for part in text.split(":"))
        known = (*OPTIONS, *names_of(mutation)) if keywords is None else ("choices", *keywords)
        rules, own = rules or {}, OWN_SETTINGS if keywords is None else ()
        if not parts or _is_option(parts[0], (*known, *own)):
            parts.insert(0, "opt")
        strategy, equals, value = (word.strip() for word in parts[0].partition("="))
        if keywords is not None and strategy not in PROCESS_STRATEGIES:
            raise unknown(
                f"strategy or option of the process {mutation}:",
                strategy,
                [*PROCESS_STRATEGIES, *known],
            )
        if strategy not in STRATEGIES and strategy not in rules:
            raise unknown("strategy", strategy, [*STRATEGIES, *rules])
        if strategy == "static" and not value:
            raise refusal(f"{text!r} lacks a value: write static=1, static=1/n or static-opt")
        if strategy != "static" and equals:
            raise refusal(f"{strategy} takes no value, but {text!r} gives one")
        options = _options(parts[1:], (*known, *own) if strategy in STRATEGIES else None, text)
        taken = known if strategy in STRATEGIES else rules[strategy]
        settings = {
            name: options.pop(name) for name in [*options] if name in own and name not in taken
        }
        if strategy == "static" and options.keys() - set(keywords or ()):
            raise refusal(f"static={value} leaves nothing to choose: drop the options of {text!r}")
        return cls(mutation, strategy, value, options, settings)

    def applied_to(self, settings: Settings) -> Settings:
        """With its own in their place."""
        if not self.settings:
            return settings
        own: dict[str, object] = dict(self.settings)
        if "mirror" in own:
            own["mirror"] = _TRUTHS.get(self.settings["mirror"].lower(), own["mirror"])
        return Settings.checked(**settings._asdict() | own)

    @property
    def is_rule(self) -> bool:
        return self.strategy not in STRATEGIES

    def __str__(self) -> str:
        strategy = f"static={self.value}" if self.value else self.strategy
        options = (f"{name}={value}" for name, value in {**self.options, **self.settings}.items())
        return ":".join([self.mutation, strategy, *options])


def _is_option(part: str, known: tuple[str, ...]) -> bool:
    """A keyword of a process may have the name of a strategy, as in `walk:drift=0.1`."""
    name, equals, _ = (word.strip() for word in part.partition("="))
    return name in known and name != "static" and (bool(equals) or name not in STRATEGIES)


def keywords_in(algorithm: str) -> str:
    """Those of an algorithm of a user's process, as they end its text: ":price=1.5"."""
    options = algorithm.split(":")[2:]
    return "".join(f":{option}" for option in options if not option.startswith("choices="))


def settings_in(algorithm: str) -> list[str]:
    """The names of those that the text of an algorithm seems to have for itself."""
    names = (part.partition("=")[0] for part in algorithm.split(":")[2:])
    return [name for name in names if name in OWN_SETTINGS]


def _options(parts: list[str], known: tuple[str, ...] | None, text: str) -> dict[str, str]:
    options: dict[str, str] = {}
    for part in parts:
        name, _, value = (word.strip() for word in part.partition("="))
        if known is not None and name not in known:
            raise unknown("option", name, known)
        if name in options:
            raise refusal(f"{text!r} gives {name} twice")
        if not value:
            example = (
                "1/n"
                if name in ("min", "max")
                else "3"
                if name == "portfolio" or not known
                else "1,2,4"
            )
            raise refusal(f"{name} is empty in {text!r}: write, say, {name}={example}")
        options[name] = value
    return options
