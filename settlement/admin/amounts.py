"""Columns that hold cash in some rows and securities in others."""

from typing import Any

from django.contrib import admin
from django.db.models import Exists, OuterRef, QuerySet

from listings.models import Security
from settlement.templatetags.settling import spell_amount


def with_kind_of_asset(rows: QuerySet) -> QuerySet:
    securities = Security.objects.exclude(kind=Security.Kind.CURRENCY)
    marked: QuerySet = rows.annotate(
        is_security=Exists(securities.filter(symbol=OuterRef("asset")))
    )
    return marked


def amount_column(name: str, label: Any) -> Any:
    """For a class body, and rows from `with_kind_of_asset`."""

    @admin.display(description=label, ordering=name)
    def column(row: Any) -> str:
        return spell_amount(getattr(row, name), row.asset, is_security=row.is_security)

    return staticmethod(column)
