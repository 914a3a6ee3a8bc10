"""The fault run in short: each kind once. It starts a PostgreSQL and a Redis of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(not os.environ.get("DATABASE_URL"), reason="It runs with PostgreSQL's tests.")
def test_no_fault_loses_or_doubles_an_order():
    done = subprocess.run(
        [sys.executable, "-m", "benchmarks.faults", "--faults", "9"],
        env=os.environ | {"DJANGO_SETTINGS_MODULE": "exchange_site.settings"},
        cwd=Path(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "9 faults" in done.stdout
    assert " 0 problems" in done.stdout
