import json
import subprocess
import sys

import pytest

import hpcnle
import hpcnle.api


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "required: COMMAND"),
        ("slove cstr", "did you mean 'hpcnle solve'?"),
        ("tank.bch", "did you mean 'hpcnle solve tank.bch'?"),
        ("solve", "required: MODEL"),
        ("solve cstr --time", "unrecognized arguments: --time"),
        ("solve cstr --workers 0", "--workers: expected a positive number"),
        ("solve cstr --workers 1.5", "--workers: expected a whole number"),
        ("solve cstr --time-limit nan", "--time-limit: expected 0 seconds or more"),
        ("solve cstr --tolerance x", "'x' is not a number"),
        ("solve cstr --set T", "expected NAME=VALUE"),
        ("solve cstr --set nothing=1", "no parameter 'nothing'"),
        ("solve cstr --bound T=1", "expected NAME=LO:HI"),
        ("solve cstr --bound T=2:1", "crossed"),
        ("solve cstr --bound T=nan:1", "NaN"),
        ("solve cstr --bound nothing=0:1", "no variable 'nothing'"),
        ("solve cstr --json --csv", "not allowed with"),
        ("solve absent.bch --json", "absent.bch"),
        ("show absent.h5", "absent.h5"),
        ("resume absent.h5", "absent.h5"),
        ("models ctsr", "try 'cstr'"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(cli, line, cause):
    status, out, err = cli(*line.split())
    assert (status, out) == (2, "")
    assert err.startswith("hpcnle: error: ") and cause in err and err.count("\n") == 1


def test_a_syntax_error_names_file_and_line(cli, minibex):
    status, _, err = cli("solve", minibex("x in [0, 1];", "x + * 2 = 0;"))
    assert status == 2 and "model.bch:4: " in err


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(ZeroDivisionError, 1, "internal fault"), (KeyboardInterrupt, 3, "interrupted")],
)
def test_a_fault_and_an_early_interrupt_have_their_statuses(cli, monkeypatch, error, status, words):
    def fail(*arguments, **keywords):
        raise error

    monkeypatch.setattr(hpcnle.api, "solve", fail)
    ended = cli("solve", "cstr")
    assert (ended.status, ended.out) == (status, "") and words in ended.err


def test_models_lists_each_with_its_parameters(cli):
    (entry,) = json.loads(cli("models", "cstr", "--json").out)["models"]
    listing = cli("models").out
    assert entry["parameters"] and "reactive_flash" in listing
    assert all(f"{name}={value}" in listing for name, value in entry["parameters"].items())


def test_the_version_is_dotted(command):
    assert command("-v").stdout == command("--version").stdout == f"hpcnle {hpcnle.__version__}\n"


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", "numpy numba"),
        ("--version", "numpy numba"),
        ("solve cstr", "h5py mpi4py matplotlib pandas pyomo sympy scipy.stats scipy.optimize"),
    ],
)
def test_start_up_imports_nothing_that_it_does_not_need(child_environment, line, unwanted):
    words = [sys.executable, "-X", "importtime", "-m", "hpcnle", *line.split()]
    ended = subprocess.run(words, env=child_environment, capture_output=True, text=True, check=True)
    imported = {row.rpartition("|")[2].strip() for row in ended.stderr.splitlines()}
    assert "hpcnle.cli.main" in imported
    assert imported & set(unwanted.split()) == set()
