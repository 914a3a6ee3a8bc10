from typing import NamedTuple

from django import template

from office.tables.writing import Cell
from settlement.documents.layout import printed
from settlement.documents.tables import Table

register = template.Library()


class Shown(NamedTuple):
    column: str
    text: str
    is_number: bool
    value: Cell = None


@register.filter
def heading_cells(table: Table) -> list[Shown]:
    numeric = table.numeric
    return [Shown(name, heading, name in numeric) for name, heading in table.columns.items()]


@register.filter
def body_cells(table: Table) -> list[list[Shown]]:
    numeric = table.numeric
    return [
        [Shown(name, printed(row[name]), name in numeric, row[name]) for name in table.columns]
        for row in table.rows
    ]
