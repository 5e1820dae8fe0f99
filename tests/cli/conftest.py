from typing import NamedTuple

import pytest

from hpcnle.cli.main import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command line in this process, which is far quicker than the fixture `command`."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        return Ended(main([str(word) for word in words]), *capfd.readouterr())

    return run


@pytest.fixture
def minibex(tmp_path):
    """Writes a Minibex file, and returns its path."""

    def write(variables, constraints):
        path = tmp_path / "model.bch"
        path.write_text(f"Variables\n{variables}\nConstraints\n{constraints}\nend\n")
        return path

    return write
