import subprocess
import sys

import pytest

SCRIPT = """
import hpcnle

model = hpcnle.load("cstr")
print(hpcnle.solve(model).status)
import codac
try:
    hpcnle.solve(model)
except hpcnle.InputError as error:
    print(error)
"""


def test_a_search_refuses_a_process_that_rounds_upward():
    if subprocess.run([sys.executable, "-c", "import codac"], check=False).returncode:
        pytest.skip("needs codac, which changes the rounding mode")
    ran = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True, check=True)
    before, after = ran.stdout.splitlines()
    assert before == "complete"
    assert "does not round to nearest" in after
