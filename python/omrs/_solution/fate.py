"""Where the runs end up, if some never finish."""

from dataclasses import dataclass

import numpy as np

from omrs._rules.counter import for_times
from omrs._solution.engine import Engine
from omrs._solution.record import Record
from omrs._support.sheets import significant
from omrs._support.terms import Term

#: So many states of a rule are named.
NAMED_STATES = 3
#: A probability closer to 1 than this is written by its distance from 1.
NEARLY_SURE = 1e-3
#: The engine gives the least normal float for any smaller probability but 0.
RAREST = 1e-300


@dataclass(frozen=True)
class Fate:
    probability_done: float
    probability_stuck: float
    #: The states of a rule that are stuck at the level `stuck_at`.
    states: tuple[str, ...]

    @classmethod
    def of(cls, record: Record, engine: Engine) -> "Fate":
        done, stuck = engine.chain.fate()
        rule, states = record.rule, tuple[str, ...]()
        if rule and rule.count > 1 and record.stuck_at is not None:
            phases = engine.chain.stuck_phases(record.stuck_at)
            owners = np.searchsorted(for_times(rule, record.levels).firsts, phases, "right") - 1
            states = tuple(map(rule.state_name, np.unique(owners).tolist()))
        return cls(min(done, 1.0), stuck, states)

    def in_states(self) -> str:
        """Such as "in the states 2 and 4"; nothing for a policy."""
        named = list(self.states[:NAMED_STATES])
        if more := len(self.states) - len(named):
            named.append(f"{more:,} more")
        if len(named) > 1:
            return f"in the states {', '.join(named[:-1])} and {named[-1]}"
        return f"in the state {named[0]}" if named else ""

    def finishing(self) -> str:
        """The probability of finishing, in words."""
        if self.probability_done == 0:
            return "no run finishes"
        if self.probability_stuck < NEARLY_SURE:
            return f"a run finishes but for a probability {_shown(self.probability_stuck)}"
        return f"a run finishes with a probability {_shown(self.probability_done)}"


def _shown(probability: float) -> str:
    return f"below {RAREST:.0e}" if probability < RAREST else f"of {significant(probability)}"


def why_stuck(record: Record, level: Term, fate: Fate | None) -> str:
    settings = record.widened_settings
    if fate is None:
        return settings.why_stuck(level)
    return f"{settings.why_stuck(level, fate.in_states())}. {fate.finishing().capitalize()}"
