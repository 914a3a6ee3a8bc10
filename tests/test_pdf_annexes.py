import io
import re
from datetime import UTC, datetime
from unicodedata import normalize

import pypdf
import pytest

from office import pdf

ODD_TEXTS = ["سلام", "(a) \\ %s b)", "Измишљени ђак", "გამოგონილი ₾", "two\nlines", "W" * 200]


def pages_of(*sections, exchange="Börse"):
    report = pdf.Report(exchange=exchange, title="Report", facts=[], sections=list(sections))
    now = datetime(2026, 6, 8, tzinfo=UTC)
    content = pdf.render(report, version=1, issued_at=now, annex_long_tables=True)
    return pypdf.PdfReader(io.BytesIO(content), strict=True).pages


def words(page):
    return " ".join(page.extract_text().split())


def table_scale(page):
    _title, table, *_rows = (each for each, name in page.get_contents().operations if name == b"cm")
    return table[0]


def section(title, texts):
    columns = [pdf.Column("Number", numeric=True), pdf.Column("Ref", stretch=True)]
    return pdf.Section(title, columns, [[f"{n:,}", text] for n, text in enumerate(texts, 990)])


def test_a_long_table_is_an_annex_with_every_row_once_and_in_order():
    long = section("Trades", [f"ref-{number}" for number in range(70)])
    front, *annex = map(words, pages_of(long, section("Totals", ["short"])))
    assert "All 70 rows are in annex 1" in front
    assert "990 short" in front
    assert front.endswith("1 / 4")
    rows = []
    for number, page in enumerate(annex, 2):
        body, _name, footer = page.removeprefix("Annex 1: Trades Number Ref ").partition(" Börse")
        assert footer == f" · Report · Version 1, issued 2026-06-08 00:00 UTC {number} / 4"
        rows.append(body)
    assert " ".join(rows) == " ".join(" ".join(row) for row in long.rows)


def test_a_right_to_left_name_leaves_the_footer_in_order():
    page = pages_of(section("Trades", ["x"] * 51), exchange="بورصة")[1]
    operations = page.get_contents().operations
    name = next(n for n, (_terms, operator) in enumerate(operations) if operator == b"Do")
    lefts = [terms[4] for terms, operator in operations[name - 1 :] if operator in (b"cm", b"Tm")]
    assert lefts[0] == 0 < lefts[1]  # the name, and to its right the rest
    assert "· Report · Version 1, issued 2026-06-08 00:00 UTC" in words(page)


def test_any_text_stays_text_and_on_the_page():
    page = pages_of(section("Trades", ODD_TEXTS * 10))[1]
    printed = words(page).replace(" ", "")
    assert all("".join(text.split()) in printed for text in ODD_TEXTS[1:])
    forms = [each.get_object() for each in page["/Resources"]["/XObject"].values()]
    fonts = [font for form in forms for font in form["/Resources"]["/Font"].values()]
    maps = b"".join(font.get_object()["/ToUnicode"].get_data() for font in fonts)
    assert b"<06440627>" in maps  # lam and alef became one glyph, so the text was shaped
    longest = max(map(len, re.findall("W+", page.extract_text())))
    assert longest * 7.4 < 762  # the widest letter, and the room between the margins
    assert table_scale(page) == 1


@pytest.mark.parametrize("word", ["Wide", "Wide ", "Измишљени ", "₾iiiiiiWWWWWW", "e\u0301\n"])
@pytest.mark.parametrize("times", [150, 2000])
def test_a_very_long_cell_wraps_and_loses_nothing(word, times):
    rows = [[f"ref-{number}", "short", "1,000.00"] for number in range(60)]
    rows[30][1] = word * times
    columns = [pdf.Column("Ref"), pdf.Column("Holder"), pdf.Column("Amount", numeric=True)]
    _front, *annex = pages_of(pdf.Section("Trades", columns, rows))
    assert {table_scale(page) for page in annex} == {1}
    bodies = [words(page).partition("Amount")[2].partition("Börse")[0] for page in annex]
    assert re.findall(r"ref-\d+", " ".join(bodies)) == [row[0] for row in rows]
    rest = re.sub(r"ref-\d+|short|1,000\.00|\s|[\u2068\u2069]", "", " ".join(bodies))
    assert normalize("NFC", rest) == normalize("NFC", "".join(word.split()) * times)
    for page in annex:
        operations = page.get_contents().operations
        lines = sum(name == b"cm" and terms[5] == -14 for terms, name in operations)
        assert lines * 14 <= 538 - 51  # between the title and the footer
        forms = page["/Resources"]["/XObject"]
        assert all(forms[terms[0]]["/BBox"][2] < 700 for terms, name in operations if name == b"Do")


def test_a_row_that_wraps_stays_on_one_page_and_its_number_whole():
    columns = [pdf.Column("Amount", numeric=True), pdf.Column("Holder")]
    rows = [["9" * 100, f"first {'and then ' * 30}last"]] * 51
    _front, *annex = map(words, pages_of(pdf.Section("Trades", columns, rows)))
    assert all(page.count("first") == page.count("last") for page in annex)
    assert sum(page.count("9" * 100) for page in annex) == 51
