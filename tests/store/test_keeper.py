import errno
import fcntl
import os
import random
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

import hpcnle
from hpcnle.store import lock
from hpcnle.store.keeper import Keeper, read_run
from hpcnle.store.layout import FORMAT_VERSION, model_arrays, search_arrays
from tests.store.sample import sample_run


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(lock, "PATIENCE", 0.0)
    return tmp_path / "run.h5"


def store(path, *counts, force=False):
    with Keeper.create(path, force) as keeper:
        for count in counts:
            assert keeper.save(sample_run(count)) is None


def assert_same(run, other):
    ours, theirs = ({**model_arrays(each), **search_arrays(each)} for each in (run, other))
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if not np.array_equal(ours[name], theirs[name])] == []


def names(path):
    return sorted(each.name for each in path.parent.iterdir())


@contextmanager
def room_for(count):
    """Writes past this size fail, as on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (count, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_a_run_comes_back_as_it_was_stored(path):
    run = replace(sample_run(), study={"over": "k", "done": [1.5]}, source=sample_run().model)
    with Keeper.create(path, False) as keeper:
        keeper.save(run)
    assert_same(read_run(path), run)
    assert read_run(path).state.timelines == run.state.timelines
    assert names(path) == ["run.h5"]


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_the_file_of_each_version_opens(version):
    result = hpcnle.read_result(Path(__file__).with_name(f"version_{version}.h5"))
    assert (result.status, result.stopped_by, result.boxes) == ("stopped", "SIGUSR1", 7)
    assert dict(result.roots[0]) == {"x": 1, "débit": 1}
    assert (result.undecided[0].reason, result.open_boxes, result.share) == ("pole", 1, 0.5)


def test_an_existing_file_needs_force_which_also_drops_its_previous_checkpoint(path):
    store(path, 1, 2)
    with pytest.raises(hpcnle.InputError, match="--force"):
        store(path, 3)
    assert read_run(path).state.boxes == 2
    store(path, 3, force=True)
    assert read_run(path).state.boxes == 3 and names(path) == ["run.h5"]


@pytest.mark.parametrize("has_links", [True, False])
def test_the_previous_checkpoint_stands_in_for_a_damaged_file(path, caplog, monkeypatch, has_links):
    def no_link(*arguments):
        raise OSError(errno.EPERM, "no links")

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    store(path, 1, 2, 3)
    path.write_bytes(path.read_bytes()[:3000])
    with Keeper.reopen(path) as (keeper, run):
        assert run.state.boxes == 2 and "using the checkpoint before it" in caplog.text
        keeper.save(sample_run(4))
    assert [read_run(each).state.boxes for each in (path, Path(f"{path}.prev"))] == [4, 2]


def test_no_flipped_bit_or_cut_changes_a_run_unnoticed(path):
    store(path, 7)
    whole, chance, refused = path.read_bytes(), random.Random(1), 0
    for trial in range(150):
        place = chance.randrange(len(whole))
        flipped = bytes([whole[place] ^ 1 << chance.randrange(8)])
        path.write_bytes(whole[:place] + (flipped + whole[place + 1 :] if trial % 5 else b""))
        try:
            assert_same(read_run(path), sample_run())
        except hpcnle.InputError as error:
            assert error.file == str(path)
            refused += 1
    assert refused > 75


def test_foreign_newer_and_missing_files_get_their_own_messages(path):
    def message():
        with pytest.raises(hpcnle.InputError) as caught, Keeper.reopen(path):
            pass
        return str(caught.value)

    assert "No such file" in message()
    path.write_text("x = 1")
    assert "not an HDF5 file" in message()
    with h5py.File(path, "w") as file:
        file["x"] = [1]
    assert "not a run of hpcnle" in message()
    store(path, 1, 2, force=True)
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = FORMAT_VERSION + 1
    assert "upgrade hpcnle" in message()


@pytest.mark.parametrize("name", ["absent/run.h5", ".", "x" * 300])
def test_a_place_that_cannot_hold_the_file_is_refused_at_once(path, name):
    with pytest.raises(hpcnle.InputError, match=r"cannot write|folder"):
        Keeper.create(path.parent / name, True)


def test_a_full_disk_leaves_the_last_good_checkpoint(path):
    with Keeper.create(path, False) as keeper:
        with room_for(2000), pytest.raises(hpcnle.InputError, match="cannot write"):
            keeper.save_first(sample_run(1))
        keeper.save(sample_run(1))
        with room_for(2000):
            keeper.save_soon(sample_run(2))
            assert "cannot write" in keeper.save(sample_run(3))
        assert read_run(path).state.boxes == 1 and "run.h5.part" not in names(path)
        assert keeper.save(sample_run(4)) is None
    assert read_run(path).state.boxes == 4


def test_two_runs_cannot_write_one_file_even_under_two_names(path):
    alias = path.with_name("alias.h5")
    alias.symlink_to(path)
    with Keeper.create(path, False), pytest.raises(hpcnle.InputError, match="another run"):
        Keeper.create(alias, True)
    store(alias, 1)
    assert alias.is_symlink() and read_run(path).state.boxes == 1


def test_a_killed_run_leaves_no_lock_in_the_way(path, child_environment):
    script = (
        "import os, pathlib, sys; from hpcnle.store.lock import Lock; "
        "Lock(pathlib.Path(sys.argv[1]), ''); os.kill(os.getpid(), 9)"
    )
    killed = subprocess.run([sys.executable, "-c", script, f"{path}.lock"], env=child_environment)
    assert killed.returncode == -signal.SIGKILL and names(path) == ["run.h5.lock"]
    store(path, 1)
    assert names(path) == ["run.h5"]


def test_without_locks_the_later_run_takes_the_file_over(path, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", no_locks)
    with Keeper.create(path, False) as earlier:
        store(path, 2)
        assert "taken the file over" in earlier.save(sample_run(1)) and earlier.is_displaced
    assert read_run(path).state.boxes == 2
