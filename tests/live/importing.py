"""Files into a live exchange, through the command and through the admin."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command

GUIDE = (Path(__file__).parents[2] / "docs" / "first-day.md").read_text(encoding="utf-8")
GUIDE_FILES = dict(re.findall(r"`(\S+\.csv)`\n\n```csv\n(.*?)```", GUIDE, re.DOTALL))


class Said(NamedTuple):
    status: int
    text: str


def command(*arguments):
    output, status = io.StringIO(), 0
    try:
        call_command(*map(str, arguments), stdout=output, stderr=output)
    except CommandError as error:
        status = error.returncode
        output.write(str(error))
    return Said(status, output.getvalue())


@pytest.fixture
def load(tmp_path, monkeypatch):
    """`exchange import`, in a folder of its own."""
    monkeypatch.chdir(tmp_path)

    def run(kind, content, *flags, status=0):
        Path("f.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        said = command("import", kind, "f.csv", "--yes", *flags)
        assert said.status == status, said.text
        return said.text

    return run


def bad_places(text):
    return re.findall(r"f\.csv, row (\d+)(?:, column “(.*?)”)?:", text)


def upload(browser, kind, content, **fields):
    """The address of its preview."""
    file = SimpleUploadedFile("f.csv", content.encode() if isinstance(content, str) else content)
    answer = browser.post(f"/admin/office/import/{kind}/upload/", {"file": file, **fields})
    assert answer.status_code == 302
    return answer.url


def choose(browser, url, **choices):
    """Sends the preview's form with these choices, and the others as it shows them."""
    shown = {field.name: field.value() or "" for field in browser.get(url).context["form"]}
    return browser.post(url, shown | choices, follow=True).context["record"]


def confirm(browser, url, seen=None):
    seen = seen or browser.get(url).context["outcome"].fingerprint
    return browser.post(url, {"seen": seen}, follow=True).context["record"]
