"""What users install works away from the checkout. These builds fetch setuptools."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", *map(str, arguments), "-q"], check=True)


def solve_with_installed(requirement, folder):
    site = folder / "site"
    pip("install", "--no-deps", "--target", site, requirement)
    environment = {**os.environ, "PYTHONPATH": str(site)}
    where = [sys.executable, "-c", "import hpcnle.models as m; print(m.__file__)"]
    assert subprocess.check_output(where, env=environment, cwd=folder, text=True).startswith(
        str(site)
    )
    solve = [site / "bin" / "hpcnle", "solve", "cstr", "--json"]
    return json.loads(subprocess.check_output(solve, env=environment, cwd=folder))


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    # From a copy: a build/ folder that was left in the checkout could hide a missing file.
    hidden = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    shutil.copytree(CHECKOUT, folder / "source", symlinks=True, ignore=hidden)
    pip("wheel", "--no-deps", "--wheel-dir", folder, folder / "source")
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_the_package_and_the_models(wheel):
    files = {
        f"{prefix}/{path.relative_to(CHECKOUT / folder)}"
        for folder, prefix in [("hpcnle", "hpcnle"), ("models", "hpcnle/models")]
        for path in (CHECKOUT / folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    assert "hpcnle/models/builtin/cstr.py" in files
    assert files - set(zipfile.ZipFile(wheel).namelist()) == set()


def test_the_wheel_solves_a_built_in_model(wheel, tmp_path):
    result = solve_with_installed(wheel, tmp_path)
    assert (result["status"], len(result["roots"])) == ("complete", 3)


@pytest.mark.skipif(not (CHECKOUT / ".git").exists(), reason="this is no git checkout")
def test_an_install_from_a_git_url_solves_a_built_in_model(tmp_path):
    result = solve_with_installed(f"git+{CHECKOUT.as_uri()}", tmp_path)
    assert (result["status"], len(result["roots"])) == ("complete", 3)
