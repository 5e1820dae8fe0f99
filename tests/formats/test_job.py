import math

import pytest

from hpcnle.errors import InputError
from hpcnle.formats.load import as_job, as_model, load, load_job

MODEL = """Constants n = 2; k = 1.5;
Variables x[n] in [0, 1]; débit;
Constraints débit = k; for i=1:n; x(i) = k/9; end end"""
JOB = """# A comment
model = "my models/tank.bch"

[parameters]
n = 3
k = -2.5

[bounds]
x = [-1, 5]
"x(2)" = [0.25, inf]
"débit" = [-9, 9]

[options]
time_limit = 60
first = true
workers = 2
"""


@pytest.fixture
def job(write, tmp_path):
    (tmp_path / "my models").mkdir()
    write("my models/tank.bch", MODEL)
    return lambda content: write("job.toml", content)


@pytest.mark.parametrize(
    "saved",
    [
        JOB,
        JOB.replace("\n", "\r\n").encode("utf-16"),
        JOB.encode("utf-8-sig"),
        JOB.replace("-", "–").encode("cp1252"),
        JOB.replace(" = ", "\u00a0=\u00a0").replace("-", "−"),
        JOB.replace('"my models/tank.bch"', "“my models/tank.bch”"),
        JOB.replace('"my models/tank.bch"', r"'my models\tank.bch'"),
        JOB.replace('"x(2)"', "x(2)").replace('"débit"', "débit"),
        JOB.replace("model =", "Model =").replace("[bounds]", "[BOUNDS]").replace("first", "First"),
        JOB.replace("true", "True").replace("inf", "Inf").replace("time_limit", "time-limit"),
    ],
    ids=range(10),
)
def test_job_gives_the_model_beside_it_with_its_changes(job, saved):
    loaded = load_job(job(saved))
    assert loaded.model.names == ["x(1)", "x(2)", "x(3)", "débit"]
    assert loaded.model.bounds == [(-1, 5), (0.25, math.inf), (-1, 5), (-9, 9)]
    assert loaded.model["k"].value == -2.5
    assert loaded.options == {"time_limit": 60, "first": True, "workers": 2}


def test_setting_overrides_the_job(job):
    assert load(job(JOB), k="7")["k"].value == 7


def test_job_carries_a_sweep(job):
    path = job(JOB + '[sweep]\nover = "k"\nrange = [1, 2.5]')
    assert load_job(path).sweep == {"over": "k", "range": (1, 2.5)}


def test_job_names_a_built_in_model(job):
    path = job('model = "cstr"\nparameters = {T_feed = 560}\noptions.tolerance = 1e-6')
    assert as_model(path)["T_feed"].value == 560
    assert as_job(str(path)).options == {"tolerance": 1e-6}


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("model =", "modle =", 2, "did you mean 'model'"),
        ("model =", "# ", 1, "needs model"),
        ('"my models/tank.bch"', "3", 2, "in quotes"),
        ('"my models/tank.bch"', "cstr", 2, "text needs quotes"),
        ('"my models/tank.bch"', '"cstrr"', 2, "did you mean 'cstr'"),
        ('"my models/tank.bch"', '"job.toml"', 2, "another job"),
        ("tank", "absent", 2, "absent.bch: no such file"),
        ("models/", "models\\m", 2, "write a path with /"),
        ("[options]", "[option]", 13, "did you mean 'options'"),
        ("[options]", "[Bounds]", 8, "twice"),
        ("k = -2.5", "K = 1", 6, "did you mean 'k'"),
        ("-2.5", '"hot"', 6, "finite number"),
        ("-2.5", "true", 6, "finite number"),
        ("-2.5", "2,5", 6, "decimal"),
        ("-2.5", ".5", 6, "a digit on each side"),
        ("[-1, 5]", "[5, -1]", 9, "crossed"),
        ("[-1, 5]", "[nan, 5]", 9, "NaN"),
        ("[-1, 5]", "[0,5, 1,5]", 9, "two numbers"),
        ('"débit"', "debit", 11, "did you mean 'débit'"),
        ('"débit"', "k", 11, "no variable 'k'"),
        ("time_limit", "timelimit", 14, "did you mean 'time_limit'"),
        ("60", "-1", 14, "0 seconds or more"),
        ("true", '"maybe"', 15, "true or false"),
        ("workers", "a." * 20_000 + "a", 16, "at most 100 parts"),
        ("workers = 2", "workers = 2.5", 16, "whole number"),
        ("workers = 2", "workers = " + "[" * 5000, None, "nested too deeply"),
    ],
    ids=lambda value: str(value)[:15],
)
def test_fault_is_named_with_its_line(job, refusal, old, new, line, cause):
    error = refusal(job(JOB.replace(old, new)))
    assert cause in error.cause
    assert error.line == line


def test_fault_in_the_model_names_the_models_file(job, write):
    path = job(JOB)
    write("my models/tank.bch", MODEL.replace("k/9", "k/"))
    with pytest.raises(InputError, match=r"tank\.bch:3: syntax error"):
        load(path)
