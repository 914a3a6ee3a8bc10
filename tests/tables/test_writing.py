import csv
import io
import random
import zipfile
from datetime import date
from decimal import Decimal

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from office.tables import writing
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


@pytest.mark.parametrize("seed", range(40))
def test_a_csv_written_by_columns_reads_as_one_written_cell_by_cell(seed, monkeypatch):
    monkeypatch.setattr(writing, "ROWS_AT_ONCE", 3)
    kinds = [
        {"plain": "plain", "": "", "Ђ": "Ђ", "a-b": "a-b"},
        {"=1": "'=1", " -x": "' -x", "\rx": "'\rx", "x": "x", "' x": "' x"},
        {"a,b": "a,b", 'a"b': 'a"b', "a\nb": "a\nb", "a\rb": "a\rb", "a": "a"},
        {-5: "-5", 10**20: "1" + "0" * 20, None: "", date(2026, 6, 8): "2026-06-08"},
    ]
    decimals = {"1.0": "1.0", "1.00": "1.00", "-2.5": "-2.5", "1E+3": "1000", "1E-7": "0.0000001"}
    choices = [list(kind.items()) for kind in kinds]
    choices.append([(Decimal(text), spelt) for text, spelt in decimals.items()])
    choices.append([pair for each in choices for pair in each])
    chance = random.Random(seed)
    columns = chance.choices(choices, k=chance.randint(1, 4))
    rows = [[chance.choice(column) for column in columns] for _row in range(10)]
    rows[chance.randrange(10)].pop()
    expected = io.StringIO(newline="")
    csv.writer(expected).writerows([["h"], *([spelt for _cell, spelt in row] for row in rows)])
    content = writing.to_csv(["h"], ([cell for cell, _spelt in row] for row in rows))
    assert content.decode("utf-8-sig") == expected.getvalue()
