from datetime import date, time
from decimal import Decimal

import pytest

from tests.tables.support import failure, records, table


def column(name, *cells):
    return f"name;{name}\n" + "".join(f"a;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    "text",
    [
        *["1234.5", "+1234,50", "1,234.5", "1.234,5", "1 234,5", "1\u202f234,5", "1'234.5"],
        *["1.2345E3", "١٢٣٤٫٥", "١٬٢٣٤٫٥٠٠", "۱۲۳۴.۵", "１２３４．５"],
    ],
)
def test_spellings_of_a_number(text):
    assert records(column("price", text))[0][2] == Decimal("1234.5")


def test_the_arabic_decimal_sign_is_never_a_thousands_mark():
    assert records(column("price", "١٫٢٣٤", "2,5"))[0][2] == Decimal("1.234")


@pytest.mark.parametrize("text", ["inf", "n/a", "$5", "5%", "10²", "1,23,4", "1_000", "-", "."])
def test_what_is_not_a_number(text):
    assert "not a number" in failure(column("price", text)).cause


@pytest.mark.parametrize(
    ("others", "hint", "expected"),
    [
        (["2,5"], None, "1.234"),
        (["2.5"], None, "1234"),
        ([], "comma", "1.234"),
        ([], "point", "1234"),
        (["2.5"], "comma", "1234"),
        (["2.5", "2,5"], "comma", "1.234"),
    ],
)
def test_an_ambiguous_number_is_settled_by_the_file_then_the_hint(others, hint, expected):
    assert records(column("price", "1,234", *others), decimal_mark=hint)[0][2] == Decimal(expected)


@pytest.mark.parametrize("cells", [["1,234"], ["1.234"], ["1,234", "2.5", "2,5"]])
def test_an_unsettled_number_is_asked_about(cells):
    assert "--decimal" in failure(column("price", *cells)).cause


def test_a_point_is_decimal_between_commas():
    assert records("name,price\na,98.125\n")[0][2] == Decimal("98.125")


@pytest.mark.parametrize(
    "text",
    [
        *["2026-04-03", "2026/4/3", "20260403", "03.04.2026", "3. 4. 2026.", "3 Apr 2026"],
        *["April 3rd, 2026", "03-Apr-26", "٢٠٢٦-٠٤-٠٣", "2026-04-03 00:00:00"],
    ],
)
def test_spellings_of_a_date(text):
    assert records(column("day", text))[0][3] == date(2026, 4, 3)


@pytest.mark.parametrize(
    ("cells", "hint", "expected"),
    [
        (["03/04/2026", "30/04/2026"], None, date(2026, 4, 3)),
        (["03/04/2026", "04/30/2026"], None, date(2026, 3, 4)),
        (["03/04/2026"], "mdy", date(2026, 3, 4)),
        (["03/04/26"], "dmy", date(2026, 4, 3)),
    ],
)
def test_an_ambiguous_date_is_settled_by_the_file_then_the_hint(cells, hint, expected):
    assert records(column("day", *cells), date_order=hint)[0][3] == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("03/04/2026", "--dates"),
        ("26/06/08", "--dates"),
        ("2026-02-30", "not a date"),
        ("46181", "format the cell"),
    ],
)
def test_dates_that_are_not_guessed(text, cause):
    assert cause in failure(column("day", text)).cause


@pytest.mark.parametrize(
    ("text", "day", "time_of_day"),
    [
        ("9:05", None, time(9, 5)),
        ("09:05:01.123456789", None, time(9, 5, 1, 123456)),
        ("09:05:01,5", None, time(9, 5, 1, 500000)),
        ("12:05 AM", None, time(0, 5)),
        ("١:٠٥ م", None, time(13, 5)),
        ("2026-06-30T13:05:00", date(2026, 6, 30), time(13, 5)),
        ("6/30/2026 1:05:00 PM", date(2026, 6, 30), time(13, 5)),
    ],
)
def test_spellings_of_a_moment(text, day, time_of_day):
    assert table("name\n").moment(text) == (day, time_of_day)


@pytest.mark.parametrize("text", ["25:00:00", "13:00 pm", "05:01.5", "10:00:00Z", "10:00:00+02:00"])
def test_what_is_not_a_local_time(text):
    with pytest.raises(ValueError, match="not a local time"):
        table("name\n").moment(text)
