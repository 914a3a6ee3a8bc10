import io
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from office.tables.writing import Sheet, to_xlsx


def written(*cells):
    return io.BytesIO(to_xlsx([Sheet("a/b", ["value"], [[cell] for cell in cells])]))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "#N/A", "007", "سلام"])
def test_text_stays_text(text):
    cell = openpyxl.load_workbook(written(text)).active["A2"]
    assert (cell.value, cell.data_type) == (text, "s")
    assert b"<f>" not in zipfile.ZipFile(written(text)).read("xl/worksheets/sheet1.xml")


def test_another_reader_gets_the_same_values():
    longest, too_long = Decimal("1234567890123.45"), Decimal("12345678901234.56")
    content = written(Decimal("-0.07"), 0, date(2026, 6, 8), "a\x07b", longest, too_long)
    rows = CalamineWorkbook.from_filelike(content).get_sheet_by_name("a b").to_python()
    expected = ["value", -0.07, 0, date(2026, 6, 8), "a b", 1234567890123.45, str(too_long)]
    assert [cell for [cell] in rows] == expected
    assert b"<v>-0.07</v>" in zipfile.ZipFile(content).read("xl/worksheets/sheet1.xml")
