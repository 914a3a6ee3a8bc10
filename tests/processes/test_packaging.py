"""Installs from the package index, so it runs only where EXCHANGE_TEST_PACKAGING is set."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.live.world import pdf_text

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.skipif(
    not os.environ.get("EXCHANGE_TEST_PACKAGING"),
    reason="Set EXCHANGE_TEST_PACKAGING=1 to build and install.",
)


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    return folder


def pip(environment, *arguments):
    subprocess.run([environment / "bin" / "pip", "--quiet", *arguments], check=True)


def install(environment, target):
    """Returns the hash of each installed file of ours."""
    pip(environment, "uninstall", "--yes", "open-exchange-platform")
    pip(environment, "install", "--constraint", ROOT / "constraints.txt", target)
    [record] = environment.glob("lib/*/site-packages/open_exchange_platform-*/RECORD")
    lines = record.read_text().splitlines()
    return {line for line in lines if ".dist-info" not in line and "__pycache__" not in line}


def test_a_wheel_and_a_git_url_install_the_same_and_it_runs_the_demo(installation, environment):
    pip(environment, "wheel", "--no-deps", "--wheel-dir", installation.folder, ROOT)
    [wheel] = installation.folder.glob("*.whl")
    from_git = install(environment, f"git+{ROOT.as_uri()}")
    assert len(from_git) > 500
    assert install(environment, wheel) == from_git, "Is everything committed?"

    installation.command = environment / "bin" / "exchange"
    installation.environment.pop("PYTHONPATH", None)
    installation.start("demo")
    for path in ("/accounts/login/", "/admin/login/", "/api/docs/"):
        status, page = installation.fetch(path)
        files = re.findall(r'"(/static/[^"]+)"', page.decode())
        assert (status, {installation.fetch(file)[0] for file in files}) == (200, {200})
    name = installation.results("M02", "documents/?kind=certificate&format=pdf")[0]["name"]
    assert "Измишљени брокер" in pdf_text(installation.document("M02", name))
    assert installation.stop() == 0
