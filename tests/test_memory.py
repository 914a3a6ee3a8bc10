import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

from office import memory
from trading.journal import worker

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


def test_the_runner_asks_again_as_its_journal_grows(monkeypatch):
    thread, asked_at = worker.RunnerThread(), []

    class Growing:
        head = (0, "")

        def step(self):
            Growing.head = (self.head[0] + worker.SNAPSHOT_EVERY // 2, "")
            if self.head[0] > 2 * worker.SNAPSHOT_EVERY:
                thread._stopping.set()
            return worker.BATCH_SIZE

        def stop(self):
            pass

    monkeypatch.setattr(worker, "Runner", Growing)
    monkeypatch.setattr(memory, "keep_pauses_short", lambda: None)
    monkeypatch.setattr(memory, "use_huge_pages", lambda: asked_at.append(Growing.head[0]))
    thread.start()
    thread.join()
    assert asked_at == [worker.SNAPSHOT_EVERY, 2 * worker.SNAPSHOT_EVERY]
