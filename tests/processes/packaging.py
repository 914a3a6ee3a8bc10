"""A demo from a wheel. That needs the package index, so only with EXCHANGE_TEST_PACKAGING."""

import os
import re
import subprocess
import sys
from pathlib import Path

from tests.live.world import pdf_text

ROOT = Path(__file__).parents[2]
IS_WANTED = bool(os.environ.get("EXCHANGE_TEST_PACKAGING"))


def pip(environment, *arguments):
    subprocess.run([environment / "bin" / "pip", "--quiet", *arguments], check=True)


def install(environment, target):
    """Returns the hash of each installed file of ours."""
    pip(environment, "uninstall", "--yes", "open-exchange-platform")
    pip(environment, "install", "--constraint", ROOT / "constraints.txt", target)
    [record] = environment.glob("lib/*/site-packages/open_exchange_platform-*/RECORD")
    lines = record.read_text().splitlines()
    return {line for line in lines if ".dist-info" not in line and "__pycache__" not in line}


def install_for(installation):
    """A wheel and a git URL must install the same."""
    environment = installation.folder / "installed"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip(environment, "wheel", "--no-deps", "--wheel-dir", installation.folder, ROOT)
    [wheel] = installation.folder.glob("*.whl")
    from_git = install(environment, f"git+{ROOT.as_uri()}")
    assert len(from_git) > 500
    assert install(environment, wheel) == from_git, "Is everything committed?"

    installation.command = environment / "bin" / "exchange"
    installation.environment.pop("PYTHONPATH", None)


def check_files_and_fonts(installation):
    for path in ("/accounts/login/", "/admin/login/", "/api/docs/"):
        status, page = installation.fetch(path)
        files = re.findall(r'"(/static/[^"]+)"', page.decode())
        assert (status, {installation.fetch(file)[0] for file in files}) == (200, {200})
    name = installation.results("M02", "documents/?kind=certificate&format=pdf")[0]["name"]
    assert "Измишљени брокер" in pdf_text(installation.document("M02", name))
