"""Damaged files give a model or an InputError that names the file, and nothing else."""

import os
import random
import re
import warnings

import pytest

from hpcnle.errors import InputError
from hpcnle.formats.load import load
from hpcnle.model.arrays import to_arrays

ROUNDS = int(os.environ.get("HPCNLE_FUZZ_ROUNDS", 250))

MINIBEX = """Constants n = 3; h in 1/(n + 1); A[2][2] = ((1, 2); (3, 4.5e0)); c = [1, 1];
function f(v[2], s) t = v'*A*v; return t^s + max(v(1), ln(h)); end
Variables x[n] in [-oo, 2*pi], y[2] in (<0, 1>; [inf(c), sqrt(2)]); /* a comment */
Minimize sum(i=1:n, x(i)^2);
Constraints for i=1:floor(n/2); u = -x[i]; (f(y, i) = u*c); end
A(:, 1) = x(1:2); abs(y(2)) in [0, 1]; x(n) >= #3fe0000000000000; end
"""
NL = """g3 1 1 0\n 2 2 1 0 0\n 1 0\n 0 0\n 2 0 0\n 0 0 0 1\n 0 0 0 0 0\n 3 1\n 0 0\n 0 1 0 0 0
S4 1 scale\n0 2.5\nV2 1 0\n1 3\no44\nv0\nC0\no2\nv2\nv0\nC1\no11\n3\nv2\no16\nv1\ns0
O0 1\no5\nv0\nn2\nx1\n0 0.5\nr\n4 5\n0 -1 4\nb\n0 -2 2.5\n2 0\nk1\n2\nJ0 2\n0 0\n1 2\nJ1 1\n0 1
G0 1\n1 7
"""
JOB = """model = "clean.bch"
[parameters]\nn = 4\n"A(1,1)" = 2.5
[bounds]\nx = [-1, inf]\n"y(1)" = [0, 1]
[options]\ntime_limit = 60\nfirst = true\nworkers = 2\nmethod = "default"
[sweep]\nover = "c"\nrange = [1, 2]
"""
PYTHON = """from hpcnle import Model, exp, total
def build(n=2):
    m = Model("tank")
    x = m.variables("x", n, lower=0, upper=1)
    m.equation(total(x.values()) == exp(-x[0]) * m.parameter("k", 2), name="mass")
    return m
"""
WORDS = ["0", "-1", "1e308", "1e999", "nan", "oo", "inf", "9" * 400, "9" * 5000, "é", "²", "٣", "_"]
WORDS += ["\\u0000", '"', "(", ")", "[]", "{}", "\n", "true", "1979-05-27", "0.5", "1e-320", ""]


def damaged(text, rng):
    tokens = re.findall(r"\d+|[^\W\d]+|.", text, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        place, other = rng.randrange(len(tokens)), rng.randrange(len(tokens))
        pieces = [[rng.choice(WORDS)], tokens[other : other + rng.choice([1, 1, 2, 6])]]
        tokens[place : place + rng.choice([0, 1, 1, 3])] = rng.choice(pieces)
    content = bytearray("".join(tokens).encode(rng.choice(["utf-8"] * 7 + ["utf-16"])))
    if rng.random() < 0.1:
        content[rng.randrange(len(content))] = rng.randrange(256)
    return bytes(content)


@pytest.mark.parametrize(
    ("suffix", "text"),
    [("bch", MINIBEX), ("nl", NL), ("toml", JOB), ("py", PYTHON)],
    ids=["bch", "nl", "toml", "py"],
)
def test_damaged_file_gives_no_traceback(write, suffix, text):
    write("clean.bch", MINIBEX)
    assert load(write(f"model.{suffix}", text)).constraints
    rng, refused = random.Random(1), 0
    for _ in range(ROUNDS):
        path = write(f"model.{suffix}", damaged(text, rng))
        try:
            with warnings.catch_warnings(action="ignore"):
                to_arrays(load(path))
        except InputError as error:
            assert error.file, path.read_bytes()
            refused += 1
    assert 0 < refused < ROUNDS
