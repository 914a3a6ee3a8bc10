import gzip
import unicodedata
from datetime import date
from decimal import Decimal

import pytest

from office.tables import limits
from office.tables.errors import TableError
from office.tables.reading import Hints, Table
from office.tables.writing import to_csv
from tests.tables.support import failure, records, table

CLEAN = "name,account,price,day\nČačak,00123,1250.5,2026-06-30\nბანკი,,7,\n"
RECORDS = [("Čačak", "00123", Decimal("1250.5"), date(2026, 6, 30)), ("ბანკი", "", 7, None)]
FORMS = {
    "clean": CLEAN,
    **{codec: CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons": CLEAN.replace(",", ";").replace("1250.5", "1.250,50"),
    "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
    "title": "Prices; June, 2026\n\n" + CLEAN,
    "empty rows": "\n" * 40 + CLEAN.replace(",", ";").replace("\n", "\n;;;\n\n"),
    "header spelling": CLEAN.replace("name,account", " NAME , Account\u00a0"),
    "spaces around quotes": CLEAN.replace("Čačak", ' "Čačak" '),
    "decomposed letters": unicodedata.normalize("NFD", CLEAN),
    "direction marks": CLEAN.replace("00123", "\u200f00123\u200e"),
    "text as a formula": CLEAN.replace("00123", '="00123"'),
    "short row": CLEAN.replace("7,\n", "7"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_file(form):
    assert records(FORMS[form]) == RECORDS
    assert table(FORMS[form]).warnings == []


def test_quoted_text_is_kept_as_it_is():
    assert records('name,account\n"The ""A"" , B",1\n')[0][0] == 'The "A" , B'


def test_a_code_page_is_asked_for_and_never_guessed():
    content = "name\nAna\nČačak\n".encode("cp1250")
    assert failure(content).row == 3
    assert "--encoding" in failure(content).cause
    assert records(content, encoding="cp1250")[1][0] == "Čačak"
    assert "no encoding" in failure(content, encoding="klingon").cause


def test_a_code_page_meant_for_another_file_does_not_garble_utf8():
    assert records(CLEAN, encoding="cp1250") == RECORDS


@pytest.mark.parametrize(
    ("content", "row", "column", "cause"),
    [
        ("", None, "", "empty"),
        ("price\n1\n", 1, "name", "missing"),
        ("name,Price,price\na,1,2\n", 1, "price", "twice"),
        ("name,price\na,10,5\n", 2, "", "more cells"),
        ('name\na\n"b\nc\n', 3, "", "quotation mark"),
        ("Title\n\nname,price\n\na,NaN\n", 5, "price", "not a number"),
        ("sep=;\nname;day\na;soon\n", 3, "day", "not a date"),
        (gzip.compress(b"name\na\n", mtime=0), 1, "", "unpack"),
    ],
)
def test_an_unreadable_file_names_the_place_and_cause(content, row, column, cause):
    error = failure(content)
    assert (error.file, error.row, error.column) == ("file", row, column)
    assert cause in error.cause


def test_a_message_stays_one_short_line():
    message = str(failure('name,price\na,"\x1b[31m1\n' + "x" * 5000 + '"\n'))
    assert message.isprintable()
    assert len(message) < 700
    assert message.endswith("is not a number.")


@pytest.mark.parametrize("title", ["prise", "Price (BAM)", "limit_price"])
def test_a_column_that_may_be_a_known_one_is_asked_about(title):
    content = f"name,{title}\na,5\n"
    assert f"--column '{title}=price'" in failure(content).cause
    assert records(content, renamed={title: "price"})[0][2] == 5
    assert records(content, renamed={title: ""})[0][2] is None


@pytest.mark.parametrize(
    ("header", "cells"), [("ticker", "ABC"), ("prise", ""), ("prices,price", "1,2"), ("note", "5")]
)
def test_a_column_that_cannot_be_a_known_one_is_only_reported(header, cells):
    warnings = table(f"name,{header}\na,{cells}\n").warnings
    assert warnings == [f"The column “{header.split(',')[0]}” is not used."]


def test_values_under_no_header_are_reported():
    assert table("name,price,\na,10,5\n").warnings == ["Column 3 has no name, and is not used."]


@pytest.mark.parametrize(("limit", "cause"), [("LARGEST_FILE_BYTES", "MB"), ("MOST_ROWS", "rows")])
def test_limits(monkeypatch, limit, cause):
    monkeypatch.setattr(limits, limit, 2)
    assert f"{cause} at most" in failure(CLEAN).cause


def test_written_formulas_stay_text_and_negative_numbers_stay_numbers():
    row = ["=1+1", "+1", "-a", " @b", "Čačak", -5, Decimal("-1E-7"), date(2026, 6, 30), None]
    assert to_csv(["=h"], [row]).decode() == (
        "\ufeff'=h\r\n'=1+1,'+1,'-a,' @b,Čačak,-5,-0.0000001,2026-06-30,\r\n"
    )


@pytest.mark.parametrize("name", ["=A1", "-x", "'=A1", "'t Hoff", '="1"', 'a, "b"\nc', "بنك"])
def test_what_is_written_reads_back_unchanged(name):
    content = to_csv(["name", "account", "price"], [[name, "007", Decimal("-1.250")]])
    assert records(content) == [(name, "007", Decimal("-1.25"), None)]


def test_a_far_too_long_file_is_told_the_limit_of_its_own_kind(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 5)
    with pytest.raises(TableError, match="2 rows at most"):
        Table("f.csv", b"a\n" * 9, columns={"a": "text"}, required=(), hints=Hints(), most_rows=2)
