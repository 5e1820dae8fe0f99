"""Named arrays in an HDF5 file, with a format version and a checksum."""

from __future__ import annotations

import hashlib
import io
import os
import stat
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcnle import __version__
from hpcnle.errors import InputError
from hpcnle.store.layout import FORMAT_VERSION, Arrays

FORMAT = b"hpcnle run"
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class UnreadableError(InputError):
    """The file is missing or damaged, so the checkpoint before it may stand in."""


def image(arrays: Arrays) -> memoryview:
    """The file's bytes. They are made in memory, as HDF5 does not survive a full disk well."""
    buffer = io.BytesIO()
    # From 1.8 on HDF5 has checksums for its own structures, if no dataset is chunked.
    with h5py.File(buffer, "w", libver=("v108", "v108")) as file:
        file.attrs["format"] = np.bytes_(FORMAT)
        file.attrs["format_version"] = FORMAT_VERSION
        file.attrs["written_by"] = np.bytes_(f"hpcnle {__version__}")
        file.attrs["sha256"] = np.bytes_(_checksum(arrays))
        for name, array in arrays.items():
            file[name] = array
    return buffer.getbuffer()


def read_arrays(path: Path) -> Arrays:
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise InputError("this is not a file that a run was stored in", str(path))
        with open(path, "rb") as stream:  # through a stream, HDF5 takes no lock
            if stream.read(len(HDF5_SIGNATURE)) != HDF5_SIGNATURE:
                cause = "this is not an HDF5 file; a run's file is the one that --out writes"
                raise UnreadableError(cause, str(path))
            return _checked_arrays(stream, str(path))
    except OSError as error:
        raise UnreadableError(f"cannot read the file: {error.strerror}", str(path)) from None


def _checked_arrays(stream: io.BufferedReader, path: str) -> Arrays:
    arrays: Arrays = {}

    def collect(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset):
            arrays[name] = item[...]

    try:
        with h5py.File(stream, "r") as file:
            _check_format(file.attrs, path)
            file.visititems(collect)
            is_whole = file.attrs["sha256"] == _checksum(arrays)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # h5py raises many kinds
        raise UnreadableError(f"the file is damaged or cut off ({error})", path) from None
    if not is_whole:
        raise UnreadableError("the file is damaged or was edited: its checksum is wrong", path)
    return arrays


def _check_format(attributes: Any, path: str) -> None:
    if "format" not in attributes or not np.array_equal(attributes["format"], FORMAT):
        raise InputError("this HDF5 file is not a run of hpcnle", path)
    if (version := int(attributes["format_version"])) > FORMAT_VERSION:
        raise InputError(
            f"the file has format version {version}, and hpcnle {__version__} reads up to "
            f"version {FORMAT_VERSION}: upgrade hpcnle",
            path,
        )


def _checksum(arrays: Arrays) -> bytes:
    digest = hashlib.sha256()
    for name, array in sorted(arrays.items()):
        little = np.asarray(array, array.dtype.newbyteorder("<"), order="C")
        digest.update(f"{name} {little.dtype.str} {list(little.shape)}\n".encode())
        digest.update(little.reshape(-1).view(np.uint8).data)
    return digest.hexdigest().encode()
