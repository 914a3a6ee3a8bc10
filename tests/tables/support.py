import io

import openpyxl
import pytest

from office.tables.errors import TableError
from office.tables.reading import Hints, Table

COLUMNS = {"name": "text", "account": "text", "price": "number", "tick": "number", "day": "date"}


def table(content, **hints):
    content = content.encode() if isinstance(content, str) else content
    return Table("file", content, columns=COLUMNS, required=["name"], hints=Hints(**hints))


def records(content, **hints):
    return [
        (row.text("name"), row.text("account"), row.decimal("price"), row.day("day"))
        for row in table(content, **hints)
    ]


def failure(content, **hints):
    with pytest.raises(TableError) as caught:
        records(content, **hints)
    return caught.value


def workbook(*rows, **formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for address, code in formats.items():
        book.active[address].number_format = code
    return book


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
