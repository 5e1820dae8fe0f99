"""Time to load one model from each format, at two sizes. Run: python -m analysis.loading

The model is Bratu's problem, x[i-1] - 2 x[i] + x[i+1] + h exp(x[i]) = 0, with both ends at zero.
Each figure is the least processor time of several loads, in a process of its own. Building the
Pyomo and SymPy objects is those tools' work, and is not counted.
"""

import argparse
import math
import struct
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import hpcnle
from hpcnle.formats.load import as_model
from hpcnle.model.evaluate import evaluate

H = 1e-3
MAX_SECONDS = 10  # at the smaller size
MAX_GROWTH = 15  # for ten times the size

Loader = Callable[[], hpcnle.Model]


def neighbours(i: int, n: int) -> list[int]:
    return [j for j in (i - 1, i + 1) if 0 <= j < n]


def from_file(path: Path, content: str | bytes) -> Loader:
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return partial(hpcnle.load, path)


def minibex(n: int, folder: Path) -> Loader:
    rows = (
        "".join(f"x({j + 1}) + " for j in neighbours(i, n))
        + f"{H}*exp(x({i + 1})) - 2*x({i + 1}) = 0;\n"
        for i in range(n)
    )
    text = f"Variables x[{n}] in [0, 9];\nConstraints\n{''.join(rows)}end\n"
    return from_file(folder / "rows.bch", text)


def job_with_minibex_loop(n: int, folder: Path) -> Loader:
    (folder / "loop.bch").write_text(
        f"""Constants n = 3; h = {H}; Variables x[n]; Constraints
        x(2) - 2*x(1) + h*exp(x(1)) = 0;
        for i=2:n-1; x(i-1) - 2*x(i) + x(i+1) + h*exp(x(i)) = 0; end
        x(n-1) - 2*x(n) + h*exp(x(n)) = 0; end"""
    )
    bounds = "".join(f'"x({i + 1})" = [0, 9]\n' for i in range(n))
    text = f'model = "loop.bch"\n[parameters]\nn = {n}\n[bounds]\n{bounds}'
    return from_file(folder / "job.toml", text)


def nl_records(n: int) -> Iterator[tuple[Any, ...]]:
    """Each is a letter, the layout of its fields for `struct`, and the fields."""
    for i in range(n):
        yield from [("C", "i", i), ("o", "i", 2), ("n", "d", H), ("o", "i", 44), ("v", "i", i)]
    yield from [("r", ""), *[("4", "d", 0)] * n, ("b", ""), *[("0", "dd", 0, 9)] * n]
    for i in range(n):
        yield "J", "ii", i, 1 + len(neighbours(i, n))
        yield from (("", "id", j, -2 if j == i else 1) for j in sorted([i, *neighbours(i, n)]))


def nl_header(n: int) -> str:
    counts = f"{n} {n} 0 0 {n}\n{n} 0\n0 0\n{n} 0 0\n0 0 1 1\n0 0 0 0 0\n{3 * n - 2} 0"
    return f"3 1 1 0\n{counts}\n0 0\n0 0 0 0 0\n"


def text_nl(n: int, folder: Path) -> Loader:
    body = (
        f"{letter}{' ' * letter.isdigit()}{' '.join(map(str, fields))}\n"
        for letter, _, *fields in nl_records(n)
    )
    return from_file(folder / "text.nl", "g" + nl_header(n) + "".join(body))


def binary_nl(n: int, folder: Path) -> Loader:
    body = (
        letter.encode() + struct.pack("<" + layout, *fields)
        for letter, layout, *fields in nl_records(n)
    )
    return from_file(folder / "binary.nl", b"b" + nl_header(n).encode() + b"".join(body))


def python_file(n: int, folder: Path) -> Loader:
    text = f"""import hpcnle
model = hpcnle.Model()
x = model.variables("x", {n}, lower=0, upper=9)
for i in x:
    model.equation(x.get(i - 1, 0) - 2 * x[i] + x.get(i + 1, 0) + {H} * hpcnle.exp(x[i]) == 0)
"""
    return from_file(folder / "model.py", text)


def pyomo_model(n: int, _: Path) -> Loader:
    import pyomo.environ as pyo

    def row(m: Any, i: int) -> Any:
        return sum(m.x[j] for j in neighbours(i, n)) - 2 * m.x[i] + H * pyo.exp(m.x[i]) == 0

    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(n), bounds=(0, 9))
    model.rows = pyo.Constraint(range(n), rule=row)
    return partial(as_model, model)


def sympy_equations(n: int, _: Path) -> Loader:
    import sympy

    x = sympy.symbols(f"x:{n}")
    with sympy.evaluate(False):  # or building them takes minutes
        rows = [
            sympy.Add(*(x[j] for j in neighbours(i, n)), -2 * x[i], H * sympy.exp(x[i]))
            for i in range(n)
        ]
    return partial(hpcnle.from_sympy, rows, dict.fromkeys(x, (0, 9)))


def bratu(x: Any) -> Any:
    padded = np.concatenate([[0], x, [0]])
    return padded[:-2] - 2 * x + padded[2:] + H * np.exp(x)


def numpy_function(n: int, _: Path) -> Loader:
    return partial(hpcnle.from_function, bratu, [(0, 9)] * n)


FORMATS: dict[str, Callable[[int, Path], Loader]] = {
    "Minibex": minibex,
    "job, Minibex loop": job_with_minibex_loop,
    "text .nl": text_nl,
    "binary .nl": binary_nl,
    "Python file": python_file,
    "Pyomo": pyomo_model,
    "SymPy": sympy_equations,
    "NumPy function": numpy_function,
}


def seconds_to_load(name: str, n: int, repeats: int) -> float:
    least = math.inf
    with tempfile.TemporaryDirectory() as folder:
        load = FORMATS[name](n, Path(folder))
        for _ in range(repeats):
            model = None  # freeing the last one is not loading
            start = time.process_time()
            model = load()
            least = min(least, time.process_time() - start)
    assert model is not None
    point = np.linspace(1, 2, n) ** 2
    values = evaluate([each.body for each in model.constraints], point.tolist())
    if model.bounds != [(0, 9)] * n or not np.allclose(values, bratu(point), rtol=0, atol=1e-12):
        raise RuntimeError(f"{name} gave another model")
    return least


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=10_000, help="equations in the smaller model")
    parser.add_argument("--repeats", type=int, default=2)
    arguments = parser.parse_args()
    sizes = arguments.size, 10 * arguments.size
    print(f"| format | {sizes[0]:,} equations | {sizes[1]:,} | ratio |\n|---|---|---|---|")
    missed = []
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        for name in FORMATS:
            small, large = pool.map(seconds_to_load, [name] * 2, sizes, [arguments.repeats] * 2)
            print(f"| {name} | {small:.2f} s | {large:.1f} s | {large / small:.1f} |", flush=True)
            if small > MAX_SECONDS or large > MAX_GROWTH * small:
                missed.append(name)
    if missed:
        print(f"Over {MAX_SECONDS} s, or a ratio over {MAX_GROWTH}: {', '.join(missed)}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
