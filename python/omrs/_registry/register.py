"""The decorators that make a function a mutation, a problem, a rule or a process."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from omrs._domain.declared import Bounds, Choices, Declared, depends_on_n, finite_set, intervals
from omrs._domain.kinds import KINDS
from omrs._domain.plugins import domain_of
from omrs._registry import store
from omrs._registry.adjuster import SETS, Adjuster
from omrs._registry.entry import Entry
from omrs._registry.loading import load_shipped
from omrs._registry.mutation import Mutation
from omrs._registry.own_process import OwnProcess
from omrs._registry.problem import Problem
from omrs._registry.travel import unwrapped
from omrs._spec.notation import OPTIONS, STRATEGIES
from omrs._spec.settings import BUILT_IN_PROBLEMS
from omrs._support.checks import show
from omrs._support.errors import refusal, unknown, wrong_type

Function = TypeVar("Function", bound=Callable[..., Any])


def register(
    name: str,
    *,
    bounds: Bounds | None = None,
    choices: Choices | None = None,
    limits: Bounds | None = None,
    support: Callable[..., Iterable[int]] | None = None,
    replace: bool = False,
) -> Callable[[Function], Function]:
    """A decorator that makes a function a mutation, for every strategy and command.

    The function is called as ``function(n, *parameters)``. It returns the weights of flipping
    0, 1, 2, ... bits (at most n + 1; omrs normalises them), or a frozen discrete
    ``scipy.stats`` distribution, which is conditioned on 0..n.

    Args:
        name: What algorithms call it, as in ``"NAME:opt"``.
        bounds: ``(low, high)`` for a real parameter, or a list of two or three such pairs.
        choices: The values of a parameter from a finite set. With neither `bounds` nor
            `choices` the distribution is fixed.
        limits: A wider range than `bounds`, which ``static=``, ``min=`` and ``max=`` may use.
        support: Called like the function; gives the possible strengths, such as a ``range``.
            Needed only if a weight can underflow to 0, which would count as impossible.
        replace: Whether to take over a name that is in use.

    `bounds`, `choices` and `limits` may be functions of n.

    Examples:
        >>> import omrs
        >>> @register("one-or-two", bounds=(0, 1))
        ... def one_or_two(n, q):
        ...     return [0, 1 - q, q]
        >>> omrs.solve("one-or-two:opt", n=2).policy
        array([1., 0.])
    """
    _check_name(name, "register", ":")
    if bounds is not None and choices is not None:
        raise refusal(f"{name!r} can have bounds or choices, but not both")
    if limits is not None and bounds is None:
        raise refusal(f"the limits of {name!r} widen its bounds, but it has none")
    for what, declared in (("bounds", bounds), ("limits", limits)):
        if declared is not None and not depends_on_n(declared):
            intervals(f"the {what} of {name!r}", declared, finite=what == "bounds")
    if choices is not None and not callable(choices):
        choices = finite_set(f"the choices of {name!r}", choices)
    if support is not None and not callable(support):
        raise wrong_type(f"the support of {name!r} must be a function, not {show(support)}")

    def entry(function: Any, summary: str, origin: str, home: str | None) -> Mutation:
        declared = Declared(bounds, limits, choices)
        return Mutation(
            name, summary, origin, domain_of(declared), function, declared, support, home
        )

    return _decorator(store.mutations, name, entry, replace=replace, rival=store.processes)


def register_problem(name: str, *, replace: bool = False) -> Callable[[Function], Function]:
    """A decorator that makes a function of the number of ones a problem, for every command.

    The function is called as ``function(n, ones)``, or for ``problem="NAME=6,3"`` as
    ``function(n, ones, 6, 3)``. Values may be equal, and a run ends at any level with the highest.

    Args:
        name: What ``problem=`` calls it.
        replace: Whether to take over a name that is in use.

    Examples:
        >>> import omrs
        >>> @register_problem("squares")
        ... def squares(n, ones):
        ...     return ones**2
        >>> omrs.solve("rls:opt", n=3, problem="squares").expected_time
        3.375
    """
    _check_name(name, "register_problem", "=,")
    if name in BUILT_IN_PROBLEMS:
        raise refusal(f"the name {name!r} is taken, by a problem that cannot be replaced")

    def entry(function: Any, summary: str, origin: str, home: str | None) -> Problem:
        problem = Problem(name, summary, origin, function, home)
        if problem.arity is None:
            raise wrong_type(f"{name!r} must take n, the number of ones and any values by position")
        return problem

    return _decorator(store.problems, name, entry, replace=replace)


def register_rule(
    name: str, *, sets: str | None = None, replace: bool = False
) -> Callable[[Function], Function]:
    """A decorator that makes a function a self-adjusting rule, whose name stands as a strategy.

    The function is called as ``function(n, **options)``, and returns a `Rule`. Its keywords become
    the options of the algorithm, as in ``"rls:cycle:most=6"``.

    Args:
        name: What algorithms call it.
        sets: ``"strength"``, ``"rate"`` or ``"lambda"``, to refuse mutations with any other
            parameter. A rule with ``"offspring"`` leaves the mutation's parameter to its option
            `parameter`, which by default is 1/n for a rate and 1 for a strength.
        replace: Whether to take over a name that is in use.

    Examples:
        >>> import omrs
        >>> @register_rule("cycle")
        ... def cycle(n, most=4):
        ...     return omrs.Rule(1, lambda k, outcome: 1 if outcome.improved else k % most + 1)
        >>> round(omrs.solve("rls:cycle:most=2", n=10).expected_time, 3)
        34.72
    """
    _check_name(name, "register_rule", ":=")
    if name in (*STRATEGIES, *OPTIONS) or any(name in kind.names for kind in KINDS.values()):
        raise refusal(f"the name {name!r} is taken, by a strategy or an option")
    if sets is not None and sets not in SETS:
        raise unknown("kind of parameter", str(sets), SETS)

    def entry(function: Any, summary: str, origin: str, _: str | None) -> Adjuster:
        _check_takes_n(name, function)
        return Adjuster(name, summary, origin, function, sets)

    return _decorator(store.rules, name, entry, replace=replace)


def register_process(name: str, *, replace: bool = False) -> Callable[[Function], Function]:
    """A decorator that makes a function a process, whose name stands where a mutation does.

    The function is called as ``function(n, **keywords)``, and returns a `Process`. Its keywords
    become the options of the algorithm, as in ``"coins:opt:bias=0.25"``.

    Args:
        name: What algorithms call it.
        replace: Whether to take over a name that is in use.

    Examples:
        >>> import omrs
        >>> @register_process("coins")
        ... def coins(n, bias=0.5):
        ...     toss = lambda heads, _: {heads + 1: bias, 0: 1 - bias}
        ...     return omrs.Process(0, toss, lambda heads: heads == n, start_cost=0)
        >>> omrs.solve("coins", n=3).expected_time
        14.0
    """
    _check_name(name, "register_process", ":")

    def entry(function: Any, summary: str, origin: str, home: str | None) -> OwnProcess:
        _check_takes_n(name, function)
        process = OwnProcess(name, summary, origin, function, home)
        if "choices" in process.keywords:
            raise refusal(
                f"the process {name} must not have a keyword choices, which is an option of omrs"
            )
        return process

    return _decorator(store.processes, name, entry, replace=replace, rival=store.mutations)


def _check_takes_n(name: str, function: Callable[..., Any]) -> None:
    try:
        inspect.signature(function).bind_partial(0)
    except (TypeError, ValueError):
        raise wrong_type(f"{name!r} must take n, and then its options as keywords") from None


def _check_name(name: str, decorator: str, reserved: str) -> None:
    if not isinstance(name, str):
        raise wrong_type(
            f"{decorator} needs a name first, as in @{decorator}('mine'), not {show(name)}"
        )
    if not name or {*name} & {*reserved} or name != name.strip() or not name.isprintable():
        marks = " or ".join(map(repr, reserved))
        raise refusal(f"a name must be printable, with no {marks} or outer spaces, not {name!r}")


def _decorator(
    table: dict[str, Any],
    name: str,
    entry: Callable[..., Entry],
    *,
    replace: bool,
    rival: dict[str, Any] | None = None,
) -> Callable[[Function], Function]:
    """A `rival` table shares its names with this one."""
    others = {} if rival is None else rival

    def decorate(function: Function) -> Function:
        if not callable(function):
            raise wrong_type(f"{name!r} must be a function of n, not {show(function)}")
        inner = unwrapped(function)
        summary = (inspect.getdoc(inner) or "").partition("\n")[0]
        with store.lock:
            load_shipped()
            known = table.get(name) or others.get(name)
            if known and not (replace or known.yields):
                raise refusal(
                    f"the name {name!r} is taken, by {known.origin}. Choose another, "
                    "or pass replace=True, as you need to when you rerun a notebook cell"
                )
            module = getattr(inner, "__module__", None) or "unknown"
            table[name] = entry(function, summary, *store.origin_of(module))
            others.pop(name, None)
        return function

    return decorate
