"""Filters and searches that ask the small registers, and so need not scan a large table."""

from typing import Any

from django.contrib import admin
from django.db.models import Q

from listings.models import Security
from members.models import Member
from office import rules


class AssetFilter(admin.AllValuesFieldListFilter):
    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        symbols = Security.objects.order_by("symbol").values_list("symbol", flat=True)
        self.lookup_choices = list(dict.fromkeys([*currencies(), *symbols]))  # type: ignore[assignment]


class CurrencyFilter(admin.AllValuesFieldListFilter):
    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self.lookup_choices = currencies()  # type: ignore[assignment]


def currencies() -> list[str]:
    quoted = Security.objects.order_by().values_list("currency", flat=True).distinct()
    return sorted({rules.in_force().currency, *quoted})


def symbols_with(term: str) -> list[str]:
    return list(Security.objects.filter(symbol__icontains=term).values_list("symbol", flat=True))


def is_asset(code: str) -> bool:
    return code in currencies() or Security.objects.filter(symbol=code).exists()


def of_member(term: str, *fields: str) -> Q:
    codes = list(Member.objects.filter(code__iexact=term).values_list("code", flat=True))
    return Q(*((f"{field}__in", codes) for field in fields), _connector=Q.OR)
