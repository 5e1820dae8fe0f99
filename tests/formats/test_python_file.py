import sys

import pytest

from hpcnle.formats.load import load

PLAIN = """import hpcnle
model = hpcnle.Model("tank")
x = model.variable("x", 0, 1)
k = model.parameter("k", 2)
model.equation(k * x == 1)
"""
BUILDER = """import hpcnle

def build(stages=2, gain=1.0, kind="linear", scaled=False):
    model = hpcnle.Model(f"{stages!r} {gain!r} {kind!r} {scaled!r}")
    offset = model.parameter("offset", 0)
    for x in model.variables("x", stages).values():
        model.equation(gain * x == offset)
    return model
"""


def test_settings_reach_the_parameters_of_a_plain_model(write, residuals):
    path = write("tank.py", PLAIN)
    model = load(path, k="5")
    assert residuals(model, 1) == [4]
    assert model.file == str(path)


def test_settings_take_the_type_of_the_default(write):
    model = load(
        write("m.py", BUILDER), stages="3", gain="2", kind="7", scaled="True", offset="1.5"
    )
    assert model.name == "3 2.0 '7' True"
    assert model["offset"].value == 1.5


def test_unknown_setting_is_matched_with_the_arguments_too(write, refusal):
    assert "did you mean 'stages'" in refusal(write("m.py", BUILDER), stage=3).cause


def test_file_imports_its_neighbour_and_leaves_no_trace(write, capsys):
    write("neighbour_of_tank.py", PLAIN)
    search_path = list(sys.path)
    text = "from neighbour_of_tank import model\nprint('hello')\nif __name__ == '__main__': 1 / 0\n"
    assert load(write("m.py", text)).name == "tank"
    assert sys.path == search_path
    assert capsys.readouterr() == ("", "hello\n")


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (PLAIN + "model.equation(x == )\n", 6, "syntax error"),
        (PLAIN + "model.equation(x == y)\n", 6, "NameError: name 'y'"),
        (PLAIN + "model.variable('y', 2, 1)\n", 6, "crossed"),
        (PLAIN + "if x > 0:\n    pass\n", 6, "hpcnle.maximum"),
        (PLAIN + "import math\nmath.exp(x)\n", 7, "hpcnle.exp"),
        (PLAIN + "raise SystemExit(0)\n", 6, "exits"),
        ("def build():\n    return 1 / 0\n", 2, "ZeroDivisionError"),
        ("def build():\n    return build()\n", 2, "RecursionError"),
        ("def build():\n    pass\n", None, "returns nothing"),
        ("def build(n):\n    pass\n", None, "--set n="),
        ("x = " + "1 + " * 20_000 + "1", None, "too long for Python"),
        ("model = 3\n", None, "not int"),
        ("x = 3\n", None, "must define 'model'"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_fault_is_named_with_the_users_line(write, refusal, text, line, cause):
    error = refusal(write("m.py", text))
    assert cause in error.cause
    assert error.line == line
