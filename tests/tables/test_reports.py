"""Files that other systems print: foreign headers, repeated ones, notes, and the XLS format."""

import io
import random
from decimal import Decimal
from pathlib import Path

import pytest

from office import progress
from office.tables.errors import TableError
from office.tables.reading import Hints, Table
from tests.tables.support import COLUMNS, failure, records, saved, table, workbook

XLS = (Path(__file__).parent / "formats.xls").read_bytes()


def gathered(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return Table(
        "file", content, columns=COLUMNS, required=["name"], hints=Hints(), gathers=True, **options
    )


def test_an_xls_file_shows_its_percentages_zeros_and_errors():
    found = gathered(XLS)
    assert [row.read("tick", found.percent) for row in found] == [15, Decimal("12.345")]
    assert [row.text("account") for row in found] == ["00123", "007"]
    assert found.warnings == []
    error = failure(XLS)
    assert (error.row, error.column) == (3, "price")
    assert "#DIV/0!" in error.cause


def test_a_damaged_xls_file_is_read_or_refused():
    chance, refused = random.Random(1), 0
    for _case in range(60):
        content = bytearray(XLS)
        for _byte in range(8):
            content[chance.randrange(8, len(content))] = chance.randrange(256)
        try:
            gathered(bytes(content))
        except TableError:
            refused += 1
    assert 0 < refused < 60


def test_a_header_that_names_nothing_known_is_still_found():
    found = gathered("Report, May\n\nNaziv;Cena;Dan\na;1,5;1.5.2026\nb;2,5;2.5.2026")
    assert (found.header.cells, len(found.rows)) == (["Naziv", "Cena", "Dan"], 2)
    assert [each.question.topic for each in found.problems] == ["column"]


def test_a_usual_name_counts_only_where_nothing_rivals_it():
    aliases = {"last": "price", "close": "price"}
    assert gathered("name,Last.\na,1", aliases=aliases).positions["price"] == 1
    assert gathered("name,last,price\na,1,2", aliases=aliases).positions["price"] == 2
    assert gathered("name,last,close\na,1,2", aliases=aliases).suggestions == {
        1: "price",
        2: "price",
    }


def test_a_repeated_header_is_no_record():
    assert [each[0] for each in records("name,price\na,1\nname,price\nb,2")] == ["a", "b"]


@pytest.mark.parametrize("row", ["Total,3", "Ukupno:,3", "Printed on 1 May", "# end", "-----"])
def test_a_note_is_no_record(row):
    *good, note = table(f"name,price\nTOTAL,1\nBRK B,2\nlone\n{row}")
    for each in good:
        each.require_record("name")
    with pytest.raises(TableError, match=r"row 5.*note or a row of totals"):
        note.require_record("name")


def test_rows_are_limited_in_every_format():
    assert len(gathered("name\n\n" + "a\n\n" * 3, most_rows=3).rows) == 3
    for content in ("name\n" + "a\n" * 4, saved(workbook(["name"], *[["a"]] * 40))):
        with pytest.raises(TableError, match="3 rows at most"):
            gathered(content, most_rows=3)


@pytest.mark.parametrize("is_terminal", [True, False])
def test_only_a_terminal_gets_a_progress_bar(monkeypatch, is_terminal):
    stream = io.StringIO()
    stream.isatty = lambda: is_terminal
    monkeypatch.setattr("sys.stderr", stream)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    with progress.terminal_bar("Reading") as report:
        report(1000, 2000)
    assert (f"Reading [{'#' * 15}{'-' * 15}] 1,000/2,000" in stream.getvalue()) == is_terminal
