import io
import zipfile
from datetime import date, datetime, time
from decimal import Decimal

import pytest
from openpyxl.chart import BarChart

from office.tables import limits
from tests.tables.support import failure, records, saved, table, workbook


def test_cells_of_every_type_below_a_title_and_beside_an_empty_column():
    book = workbook(
        [],
        [None, "Prices"],
        [None, "Name", "Account", "Price", "Day"],
        [None, " ბანკი ", "007", 0.1 + 0.2, date(2026, 4, 3)],
        [None, 12, 1234567890123456, 1.234, datetime(2026, 4, 3, 10)],
        [None, "c", 123, "2,5", "3 Apr 2026"],
        C6="00000",
    )
    day = date(2026, 4, 3)
    assert records(saved(book)) == [
        ("ბანკი", "007", Decimal("0.3"), day),
        ("12", "1234567890123456", Decimal("1.234"), day),
        ("c", "00123", Decimal("2.5"), day),
    ]
    assert [row.number for row in table(saved(book))] == [4, 5, 6]


def test_time_cells():
    cells = [time(9, 30, 1, 250000), datetime(2026, 6, 8, 9, 30)]
    read = table(saved(workbook(["name", "day"], *(["a", cell] for cell in cells))))
    assert read.column("day", read.moment) == [(None, cells[0]), (date(2026, 6, 8), time(9, 30))]


@pytest.mark.parametrize(
    ("cell", "code"), [(0.05125, "0%"), (0.05125, "0.000%"), (5.125, '0.0"%"'), (5.125, "0.0\\%")]
)
def test_a_percentage_is_what_the_sheet_shows(cell, code):
    read = table(saved(workbook(["name", "price"], ["a", cell], B2=code)))
    assert read.column("price", read.percent) == [Decimal("5.125")]


def test_a_percentage_is_not_taken_for_a_plain_number():
    error = failure(saved(workbook(["name", "price"], ["a", 0.985], B2="0.0%")))
    assert error.cause == "“98.5%” is not a number."


def test_typed_text_and_a_number_cell_of_the_same_spelling_are_told_apart():
    read = table(saved(workbook(["name", "price"], ["a", 1.234], ["b", "1.234"], ["c", "2,5"])))
    assert read.column("price", read.number) == [Decimal("1.234"), 1234, Decimal("2.5")]


@pytest.mark.parametrize("cell", ["#N/A", "#DIV/0!", "=1+1"])
@pytest.mark.parametrize("name", ["account", "price"])
def test_an_error_or_unworked_formula_is_not_an_empty_cell(name, cell):
    error = failure(saved(workbook(["name", name], ["a", 1], ["b", cell])))
    assert (error.row, error.column) == (3, name)
    assert cell in error.cause


def test_an_error_in_a_column_that_is_not_read_does_no_harm():
    assert records(saved(workbook(["name", "note"], ["a", "#N/A"]))) == [("a", "", None, None)]


def test_a_formula_reads_as_its_saved_result():
    content = io.BytesIO()
    original = io.BytesIO(saved(workbook(["name", "price"], ["a", "=1+1"])))
    with zipfile.ZipFile(original) as source, zipfile.ZipFile(content, "w") as target:
        for name in source.namelist():
            part = source.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            target.writestr(name, part.replace(b"<v></v>", b"<v>2</v>"))
    assert records(content.getvalue())[0][2] == 2


def test_the_first_visible_sheet_with_the_header_is_read_and_its_rivals_are_named():
    book = workbook(["A cover page"])
    book.create_chartsheet("Chart").add_chart(BarChart())
    for title in ("Old", "Monday", "Tuesday"):
        sheet = book.create_sheet(title)
        sheet.append(["name"])
        sheet.append([title])
    book["Old"].sheet_state = "hidden"
    assert records(saved(book))[0][0] == "Monday"
    assert table(saved(book)).warnings == ["Only the sheet “Monday” is read, and not: Tuesday."]


def test_a_stray_cell_in_the_far_corner_is_refused_before_room_is_made_for_it():
    book = workbook(["name"], ["a"])
    book.active["XFD1048576"] = "x"
    assert "spans more than" in failure(saved(book)).cause


def test_the_unpacked_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_UNPACKED_BYTES", 100)
    assert "unpack" in failure(saved(workbook(["name"]))).cause


def test_damaged_files():
    for content in (saved(workbook(["name"]))[:900], b"\xd0\xcf\x11\xe0" + bytes(600)):
        assert "Not a readable spreadsheet" in failure(content).cause
