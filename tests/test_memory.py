import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

POLICY = Path("/sys/kernel/mm/transparent_hugepage/enabled")
PROGRAM = """
import pathlib, sys
from office import memory
if sys.argv[1:]:
    memory._HUGE_PAGE_POLICY = pathlib.Path(sys.argv[1])
numbers = list(range(10**6))
memory.use_huge_pages()
assert numbers == list(range(10**6))
print(pathlib.Path("/proc/self/smaps_rollup").read_text())
"""


def huge_kilobytes(*policy):
    command, untuned = [sys.executable, "-c", PROGRAM, *policy], os.environ | {"GLIBC_TUNABLES": ""}
    report = subprocess.check_output(command, env=untuned, text=True)
    return int(re.search(r"AnonHugePages: +(\d+)", report)[1])


def can_be_asked():
    version = tuple(map(int, re.findall(r"\d+", platform.release())[:2]))
    return POLICY.exists() and "[madvise]" in POLICY.read_text() and version >= (6, 1)


@pytest.mark.skipif(not can_be_asked(), reason="This system takes no requests for huge pages.")
def test_huge_pages_are_asked_for_unless_the_system_has_turned_them_off(tmp_path):
    (tmp_path / "off").write_text("always madvise [never]")
    assert huge_kilobytes() > 0
    assert huge_kilobytes(tmp_path / "off") == huge_kilobytes(tmp_path / "missing") == 0
