"""What a program can rely on: names, arguments, flags, columns and keys.

`python tests/promises/surface.py FOLDER` records the installed omrs, for a release.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import omrs
from omrs._cli import arguments, main

#: One command for each shape of output.
OUTPUTS = [
    "table --n 5",
    "solve rls --n 3",
    "solve pair:drift --n 3",
    "solve rls --n 3 --fixed-budget 2",
    "solve rls --n 3 --fixed-target 2",
    "solve rls --n 3 --quantiles 0.5",
    "solve rls --n 3 --visits",
    "evaluate rls {folder}/policy.csv --n 3",
    "compare rls:drift rls --n 3",
    "simulate rls --n 3 --runs 2 --seed 1",
    "verify rls --n 3",
    "list",
    "list --problems",
    "solve oll --n 3",
    "solve oll-free:static=2,1,2,1 --n 3",
    "solve rls --n 3 --problem jump=2",
    "solve rls --n 3 --problem jump=2 --visits",
    "solve rls:portfolio=2 --n 3 --problem leadingones",
    "evaluate oll {folder}/policy.csv --n 3",
    "compare rls:drift rls --n 3 --problem jump=2",
    "verify rls --n 3 --problem jump=2",
]
#: What is stored, by the name of its file.
SOLUTIONS = {
    "strengths": ("rls:opt", {"n": 9, "offspring": 2}),
    "rates": ("binomial:drift:min=1/n", {"n": 9}),
    "several-parameters": ("pair:drift", {"n": 6}),
    "plugin": ("power-law:static=1.5", {"n": 8}),
    "stuck": ("rls:static=2", {"n": 6}),
    "overflow": ("binomial:static=1e-320", {"n": 4}),
    "mirror": ("rls:opt", {"n": 9, "mirror": True}),
    "target": ("shift-binomial:opt", {"n": 9, "target": 7}),
    "start": ("binomial:opt", {"n": 9, "start": 4}),
    "lambda": ("oll:opt", {"n": 9}),
    "classic": ("oll-classic:theory", {"n": 9, "target": 8}),
    "four-parameters": ("oll-free:opt:mutants=1,2:alpha=1:children=1,3:beta=1", {"n": 9}),
    "portfolio": ("rls:opt:portfolio=2", {"n": 9, "problem": "leadingones"}),
    "jump": ("fast-ga:static=1.5", {"n": 9, "problem": "jump=3", "offspring": 2}),
    "own-problem": ("rls:opt", {"n": 9, "problem": "trap=3"}),
    "selection": ("binomial:static-opt", {"n": 9, "offspring": 4, "selection": "metropolis=2.5"}),
    "rule": ("oll:one-fifth:success=0.7:failure=1.16:max=3", {"n": 9, "start": 4}),
    "groups": ("binomial:two-rate", {"n": 16, "offspring": 3}),
    "distribution": ("free-form:opt", {"n": 12, "offspring": 8}),
    "ties": ("rls:opt", {"n": 9, "problem": "twomax", "selection": "comma"}),
}
PROTOCOLS = ("__iter__", "__len__", "__getitem__", "_repr_html_")


def register_plugins():
    """As a released program would."""
    omrs.register("pair", bounds=[(0, 1), (0, 1)])(lambda n, a, b: [a, 1, b])
    omrs.register_problem("trap")(lambda n, ones, width: n + ones if ones > n - width else n - ones)


def signature(function):
    described = inspect.signature(function).parameters.values()
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in described
    ]


def members(cls):
    found = {field.name: None for field in dataclasses.fields(cls)} if is_record(cls) else {}
    for name, member in inspect.getmembers(cls):
        if not name.startswith("_") or name in PROTOCOLS:
            found[name] = signature(member) if inspect.isfunction(member) else None
    return found


def is_record(value):
    return inspect.isclass(value) and dataclasses.is_dataclass(value)


def public():
    return {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (omrs, omrs.report)
        for name in module.__all__
    }


def is_required(action):
    """As older Pythons mark it, for whom a positional list is required even if it may be empty."""
    return action.required or (action.nargs == "*" and not action.option_strings)


def flags(parser):
    positional = enumerate(parser._get_positional_actions())
    actions = {f"positional {index}": action for index, action in positional}
    return {
        flag: {
            "required": is_required(action),
            "takes": action.nargs,
            "repeats": type(action).__name__ == "_AppendAction",
            "default": repr(action.default),
            "choices": sorted(action.choices or ()),
        }
        for flag, action in (actions | parser._option_string_actions).items()
    }


def paths(value, prefix=""):
    """The keys of a JSON document, each with the way to it."""
    if isinstance(value, list):
        return sorted({path for item in value for path in paths(item, f"{prefix}[]")})
    if not isinstance(value, dict):
        return []
    return [p for key in value for p in [f"{prefix}.{key}", *paths(value[key], f"{prefix}.{key}")]]


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as stream:
        assert main(command.split()) == 0
    return stream.getvalue()


def surface():
    register_plugins()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "policy.csv").write_text("3\n3\n1\n")
        commands = {name: name.format(folder=folder) + " --format " for name in OUTPUTS}
        columns = {k: printed(v + "csv").split("\n")[0].split(",") for k, v in commands.items()}
        keys = {k: paths(json.loads(printed(v + "json"))) for k, v in commands.items()}
        printed(f"report rls:drift --n 3 -o {folder}/page.html --figures {folder}")
        columns["report"] = Path(folder, "policies.csv").read_text().split("\n")[0].split(",")
    top, parsers = arguments._build()
    names = public()
    return {
        "names": sorted(names),
        "functions": {k: signature(v) for k, v in names.items() if inspect.isfunction(v)},
        "classes": {k: members(v) for k, v in names.items() if inspect.isclass(v)},
        "fields": {
            k: [field.name for field in dataclasses.fields(v)]
            for k, v in names.items()
            if is_record(v)
        },
        "level": list(next(iter(omrs.solve("rls", 3)))._fields),
        "options": sorted(top._option_string_actions),
        "flags": {name: flags(parser) for name, parser in parsers.items()},
        "columns": columns,
        "keys": keys,
    }


def record(folder):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in surface().items())
    (folder / "surface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, (algorithm, settings) in SOLUTIONS.items():
        omrs.solve(algorithm, **settings).save(folder / f"{name}.json")
        omrs.table(algorithms=algorithm, checkpoint=folder / "checkpoint.jsonl", **settings)
    omrs.evaluate("rls", 3, [3, 3, 1], name="mine").save(folder / "own-policy.json")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
