"""From specs, saved solutions and policy files to solutions with common settings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeGuard

import numpy as np

from omrs._policy_file import saved_document
from omrs._registry.loading import names_a_file, parse_spec, process_in
from omrs._solution.solution import Solution, inner
from omrs._solution.stored import from_document, holds_a_budget, read_document
from omrs._solve.evaluate import evaluate_file
from omrs._solve.solve import task_of
from omrs._spec.notation import Spec, keywords_in, settings_in
from omrs._spec.settings import SETTINGS, Settings, at_size, given
from omrs._support.checks import show
from omrs._support.errors import Omissions, refusal, wrong_type
from omrs._support.files import PathLike
from omrs._support.jobs import in_turn
from omrs._support.labels import checked_labels

Source: TypeAlias = Solution | PathLike


class FileFlags(NamedTuple):
    """How to read the policy files among the sources: one value for all, or one for each."""

    mutation: Sequence[str] = ()
    column: Sequence[str] = ()
    fitness_column: Sequence[str] = ()
    distance_column: Sequence[str] = ()
    fill: Sequence[str] = ()
    rates: Sequence[str] = ()
    choices: Sequence[str] = ()


def resolve(
    sources: Sequence[Source], asked: Mapping[str, Any], file_flags: FileFlags | None = None
) -> list[Solution]:
    """A setting that is not `asked` for is taken from a source that is already solved."""
    return [each for each in resolve_sparing(sources, asked, file_flags, None) if each is not None]


def labelled(solution: Solution, label: str) -> Solution:
    return Solution(replace(inner(solution), label=label))


def resolve_sparing(
    sources: Sequence[Source] | Mapping[str, Source],
    asked: Mapping[str, Any],
    file_flags: FileFlags | None,
    omissions: Omissions | None,
) -> list[Solution | None]:
    """The same. But a refused optimum is None if it is there to measure another source by.

    The sources may be given by their labels.
    """
    if isinstance(sources, Mapping):
        labels = checked_labels(sources)
        plain = resolve_sparing(list(sources.values()), asked, file_flags, omissions)
        pairs = zip(plain, labels, strict=True)
        return [None if each is None else labelled(each, label) for each, label in pairs]
    opened = [_open(source) for source in sources]
    settings = _settings(opened, given(asked))
    files = [source for source in opened if isinstance(source, Path)]
    if files and settings.mirror and not any(isinstance(source, Spec) for source in opened):
        raise refusal("mirror applies to a spec, not to a policy file")
    flags = (file_flags or FileFlags())._asdict()
    each = zip(*(_for_each(*flag, len(files)) for flag in flags.items()), strict=True)

    def solution(source: Solution | Spec | Path) -> Solution:
        if isinstance(source, Spec):
            return task_of(source, settings).solve()
        if isinstance(source, Solution):
            return source
        options: dict[str, Any] = dict(zip(flags, next(each), strict=True))
        options["mutation"] = options["mutation"] or _only_mutation(opened, source)
        options |= given(settings._replace(mirror=False)._asdict())
        return evaluate_file(path=source, **options)

    solved: dict[int, Solution | None] = {}
    for index in in_turn(sorted(range(len(opened)), key=lambda at: _is_optimum(opened[at]))):
        source, measured = opened[index], {s.mutation for s in solved.values() if s is not None}
        if omissions is not None and _is_optimum(source) and source.mutation in measured:
            solved[index] = omissions.attempt(f"gap to {source}", partial(solution, source))
        else:
            solved[index] = solution(source)
    found = [solved[index] for index in range(len(opened))]
    if settings.is_by_ones:
        _check_values([each for each in found if each is not None and not inner(each).states])
    return found


def optimum_for(solution: Solution, omissions: Omissions) -> Solution | None:
    """The best policy of the same mutation, unless that is refused."""
    spec, settings = parse_spec(inner(solution).optimum), inner(solution).settings
    return omissions.attempt(f"gap to {spec}", lambda: task_of(spec, settings).solve())


def _is_optimum(source: Solution | Spec | Path) -> TypeGuard[Spec]:
    return isinstance(source, Spec) and source.strategy == "opt" and not source.options


def _check_values(solutions: Sequence[Solution]) -> None:
    for other in solutions[1:]:
        if not np.array_equal(
            np.asarray(inner(solutions[0]).values), np.asarray(inner(other).values)
        ):
            names = f"{solutions[0].name} and {other.name}"
            raise refusal(f"{names} are solved for two versions of {other.problem}")


def _settings(sources: Sequence[Solution | Spec | Path], asked: dict[str, Any]) -> Settings:
    """Those of the sources that are still to be solved. No setting may go unheeded."""
    solved = [source for source in sources if isinstance(source, Solution)]
    if "n" not in asked and not solved:
        raise refusal("n is needed (--n), since no policy is a saved solution")
    asked = at_size(asked, Settings.checked(asked["n"]).n if "n" in asked else solved[0].n)
    binding = list(asked) if len(solved) == len(sources) else []
    for source in solved:
        settings = inner(source).settings
        if settings.is_process and binding:
            Settings.checked(
                **{k: v for k, v in asked.items() if k in binding} | {"n": source.n}
            ).for_process(source.mutation)
        for name, own in [("n", source.n)] if settings.is_process else settings._asdict().items():
            setting = SETTINGS[name][1]
            if setting.inherited:
                asked.setdefault(name, own)
            if (setting.shared or name in binding) and asked[name] != own:
                raise refusal(f"{source.name} is solved for {name} = {own}, not {asked[name]}")
    return Settings.checked(**asked)


def _for_each(name: str, values: Sequence[str], files: int) -> list[str | None]:
    if len(values) > files or 1 < len(values) < files:
        raise refusal(
            f"--{name.replace('_', '-')} is given {len(values)} time(s) for {files} policy "
            "file(s): give it once for all of them, or once for each"
        )
    listed = [value or None for value in values] or [None]
    return listed * files if len(listed) == 1 else listed


def _open(source: Source) -> Solution | Spec | Path:
    if isinstance(source, Solution):
        return source
    if not isinstance(source, str | os.PathLike):
        raise wrong_type(f"a policy is a Solution, a spec or a file, not {show(source)}")
    if isinstance(source, str) and not names_a_file(source):
        return parse_spec(source)
    path = Path(source)
    document = read_document(path) if holds_a_budget(path) else saved_document(path)
    if document is None:
        return path
    return Solution(from_document(document, path))


def _with_keywords(source: Solution | Spec) -> str:
    """The mutation, or a user's process with its keywords."""
    if isinstance(source, Solution):
        return source.mutation + inner(source).keywords
    return source.mutation + (keywords_in(str(source)) if process_in(source.mutation) else "")


def _only_mutation(sources: Sequence[Solution | Spec | Path], path: Path) -> str:
    mutations = {_with_keywords(source) for source in sources if not isinstance(source, Path)}
    if len(mutations) != 1:
        raise refusal(
            f"say which mutation the policy in {path} is for: give --mutation, or in Python "
            "pass omrs.evaluate_file(...)"
        )
    return mutations.pop()


def _names_settings(solution: Solution) -> list[str]:
    return [] if inner(solution).states else settings_in(solution.algorithm or "")


def shared_settings(solutions: Sequence[Solution]) -> Settings:
    """Those of the last, for a title. What its own name sets is taken from the others."""
    settings = inner(solutions[-1]).settings
    for name in _names_settings(solutions[-1]):
        others = [s for s in solutions if name not in _names_settings(s)]
        values = {getattr(inner(s).settings, name) for s in others or solutions}
        usual = getattr(Settings.checked(settings.n), name)
        settings = settings._replace(**{name: values.pop() if len(values) == 1 else usual})
    return settings


def distinct_names(solutions: Sequence[Solution]) -> list[str]:
    """Names that tell the solutions apart, and that show the mutation of a user's policy."""
    names = [
        s.name
        if s.algorithm or s.name.startswith(_with_keywords(s) + " ")
        else f"{s.name} as {_with_keywords(s)}"
        for s in solutions
    ]
    unnamed = [s for s in solutions if not _names_settings(s)]
    if len({inner(s).settings for s in unnamed if not inner(s).states}) > 1:
        pairs = zip(names, solutions, strict=True)
        names = [name + f" ({inner(s).settings})" * (s in unnamed) for name, s in pairs]
    names = [inner(s).label or name for name, s in zip(names, solutions, strict=True)]
    return [
        f"{name} #{names[:index].count(name) + 1}" if names.count(name) > 1 else name
        for index, name in enumerate(names)
    ]
