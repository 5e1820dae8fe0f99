import os
import subprocess
import sys

SCRIPT = """
from hpcnle.kernels import cache

cache.before_compiling.append(lambda: print("compiling"))
from hpcnle.kernels.interval import Interval
from hpcnle.kernels.scale import span

print(span(Interval(1.0, 3.5)))
"""


def start(folder, temporary):
    settings = {"HPCNLE_CACHE_DIR": str(folder), "NUMBA_CACHE_DIR": "", "TMPDIR": str(temporary)}
    command, environment = [sys.executable, "-c", SCRIPT], {**os.environ, **settings}
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True)


def output(process):
    text = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return text.split()


def test_processes_fill_one_store_together_and_replace_what_is_damaged(tmp_path):
    store = tmp_path / "store"
    first = [output(each) for each in [start(store, tmp_path), start(store, tmp_path)]]
    assert ["compiling", "2.5"] in first and all(each[-1] == "2.5" for each in first)
    assert output(start(store, tmp_path)) == ["2.5"]

    (stored,) = [each for each in store.glob("scale.span-*") if each.suffix != ".lock"]
    stored.write_bytes(stored.read_bytes()[:-100])
    assert output(start(store, tmp_path)) == ["compiling", "2.5"]


def test_a_store_that_cannot_be_written_gives_way_to_a_private_one(tmp_path):
    (tmp_path / "file").touch()
    store = tmp_path / "file" / "store"  # even root cannot make this
    assert output(start(store, tmp_path)) == ["compiling", "2.5"]
    assert output(start(store, tmp_path)) == ["2.5"]
    (private,) = tmp_path.glob("hpcnle-*")
    assert private.stat().st_mode & 0o077 == 0
