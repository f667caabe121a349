import sys

import pytest

from omrs._cli import main
from omrs._registry import loading, store
from support import EXAMPLES


@pytest.fixture(autouse=True)
def clean_registry(monkeypatch):
    """Forgets what a test registered."""
    loading.registered()
    entries, loaded = store.entries(), set(loading._loaded)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for module in ("plugin", *(path.stem for path in EXAMPLES.glob("*.py"))):
        sys.modules.pop(module, None)
    store.restore(entries)
    loading._loaded.intersection_update(loaded)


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
