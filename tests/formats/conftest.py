"""Ways to write a model file, load it, and look at what came out."""

import pytest

from hpcnle.errors import InputError
from hpcnle.formats.load import load
from hpcnle.model.evaluate import evaluate


@pytest.fixture
def write(tmp_path):
    def write_file(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write_file


@pytest.fixture
def residuals():
    """The value of each constraint's body at a point."""
    return lambda model, *point: evaluate([each.body for each in model.constraints], point)


@pytest.fixture
def refusal():
    """The error that loading a file gives. It must name that file."""

    def load_bad(path, **settings):
        with pytest.raises(InputError) as caught:
            load(path, **settings)
        assert caught.value.file == str(path)
        return caught.value

    return load_bad
