import sys

import pytest

from omrs._cli import main
from omrs._registry import entries as _registry


@pytest.fixture(autouse=True)
def clean_registry(monkeypatch):
    """Forgets what a test registered."""
    mutations, loaded = _registry.registered(), set(_registry._loaded)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("plugin", None)
    _registry._mutations.clear()
    _registry._mutations.update(mutations)
    _registry._loaded.intersection_update(loaded)


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """Runs a command in a fresh folder, checks its status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")

    def run(command, *more, status=0):
        code = main([*command.split(), *map(str, more)])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed

    return run
