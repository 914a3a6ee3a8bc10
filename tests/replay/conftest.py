import json
from dataclasses import dataclass
from textwrap import dedent

import pytest

from trading.replay import cli


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    def rows(self, key, fields):
        return [tuple(row[field] for field in fields.split()) for row in self.json[key]]


@pytest.fixture
def replay(tmp_path, monkeypatch, capsys):
    """Runs the command in a folder of its own. A file is given as text or as bytes."""
    monkeypatch.chdir(tmp_path)

    def write(name, content):
        content = dedent(content).lstrip().encode() if isinstance(content, str) else content
        (tmp_path / name).write_bytes(content)
        return name

    def run(orders, *flags, securities="symbol,previous_close\nABC,10", deposits=None, **options):
        arguments = [write("orders", orders), "--securities", write("securities", securities)]
        if deposits is not None:
            arguments += ["--deposits", write("deposits", deposits)]
        defaults = {"rulebook": "banja-luka", "date": "2026-06-08", "format": "json"}
        for name, value in (defaults | options).items():
            arguments += [f"--{name}", str(value)] if value is not None else []
        try:
            status = cli.main([*arguments, *flags])
        except SystemExit as stop:
            status = stop.code
        return Outcome(status, *capsys.readouterr())

    return run
