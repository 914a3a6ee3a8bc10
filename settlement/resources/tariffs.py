"""Tariffs as a table file: a row for each fee."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from office import rules
from office.imports import widgets
from office.imports.columns import Column, of_field, of_model
from office.imports.resource import TableResource, Values
from office.tables.reading import Row
from settlement.models import CommissionRate, ListingRate, Tariff
from settlement.services import tariffs

_WHOLE = ("basis", "payment_days")
_COMMISSION = ("trade_kind", "security_kind", "currency", "percent", "floor", "cap")
_COLUMNS_OF = {
    "membership": ("amount",),
    "commission": _COMMISSION,
    "listing": ("segment", "amount"),
}
_NEEDED_BY = {
    "membership": ["amount"],
    "commission": ["security_kind", "percent"],
    "listing": ["amount"],
}


class _Draft:
    def __init__(self) -> None:
        self.rows: list[tuple[Row, Values]] = []
        self.whole: Values = {}
        self.commissions: list[CommissionRate] = []
        self.listings: list[ListingRate] = []
        self.seen: dict[tuple[Any, ...], int] = {}


class Tariffs(TableResource):
    name = "tariffs"
    advice = _("The rows with one date make one tariff, which starts tomorrow at the earliest.")
    required = ("effective_on", "fee")
    to_read = ("settlement.view_tariff",)
    to_write = ("settlement.add_tariff",)
    listed_at = ("settlement.tariff",)
    rehearses = True
    most_rows = 2000

    def columns(self) -> list[Column]:
        segments = {
            key: each.name
            for version in reversed(rules.approved_versions())
            for key, each in version.rules.listing.segments.items()
        }
        return [
            *of_model(Tariff, ["effective_on", *_WHOLE]),
            Column("fee", widgets.Choice(list(_COLUMNS_OF)), _("kind of fee"), is_needed=True),
            *(of_field(CommissionRate, name, is_needed=False) for name in _COMMISSION[:3]),
            of_field(CommissionRate, "percent", widgets.Percent(), is_needed=False),
            *of_model(CommissionRate, ["floor", "cap"]),
            of_field(ListingRate, "segment", widgets.Choice(segments)),
            of_field(ListingRate, "amount", is_needed=False),
        ]

    def get_queryset(self) -> Iterator[Values]:
        for tariff in Tariff.objects.standing().order_by("effective_on"):
            yield from _rows(
                tariff, list(tariff.commission_rates.all()), list(tariff.listing_rates.all())
            )

    def begin(self) -> None:
        self._drafts: dict[date, _Draft] = defaultdict(_Draft)

    def take(self, row: Row, values: Values) -> None:
        draft, fee = self._drafts[values["effective_on"]], values["fee"]
        given = {name: value for name, value in values.items() if value is not None}
        own = {name: given[name] for name in _COLUMNS_OF[fee] if name in given}
        if stray := [name for name in given if name not in (*self.required, *_WHOLE, *own)]:
            raise ValidationError(dict.fromkeys(stray, _("A %s fee has no such term.") % fee))
        self.require(row, values, _NEEDED_BY[fee])
        for name in _WHOLE:
            if name in given and draft.whole.setdefault(name, given[name]) != given[name]:
                raise ValidationError({name: _("An earlier row of this tariff has another value.")})
        key: tuple[Any, ...] = (fee, own.get("segment"))
        if fee == "commission":
            rate = CommissionRate(**own)
            rate.clean()
            key = (rate.trade_kind, rate.security_kind, rate.currency)
            draft.commissions.append(rate)
        elif fee == "listing":
            draft.listings.append(ListingRate(**own))
        else:
            draft.whole["membership_fee"] = own["amount"]
        if (first := draft.seen.setdefault(key, row.number)) != row.number:
            raise ValidationError({"fee": _("Row %d sets the same fee.") % first})
        draft.rows.append((row, {**{name: given.get(name) for name in _WHOLE}, "fee": fee, **own}))

    def finish(self) -> None:
        if self.outcome.problems:
            return  # without its bad rows a tariff is another one
        for day, draft in sorted(self._drafts.items()):
            with self.checking(draft.rows[0][0]):
                self._enter(day, draft)

    def _enter(self, day: date, draft: _Draft) -> None:
        self.require(draft.rows[0][0], draft.whole, ["basis"])
        tariff = Tariff(effective_on=day, **draft.whole)
        if stored := Tariff.objects.standing().filter(effective_on=day).first():
            old = _rows(
                stored, list(stored.commission_rates.all()), list(stored.listing_rates.all())
            )
            new = _rows(tariff, draft.commissions, draft.listings)
            if {tuple(each.items()) for each in old} != {tuple(each.items()) for each in new}:
                cause = _("Another tariff starts on this day, and a tariff is never changed.")
                raise ValidationError({"effective_on": cause})
            self.outcome.unchanged += len(draft.rows)
            return
        self.rehearse(tariffs.enter, tariff, draft.commissions, draft.listings)
        for row, values in draft.rows:
            self.count_added(row, tariff, values)


def _rows(
    tariff: Tariff, commissions: list[CommissionRate], listings: list[ListingRate]
) -> Iterator[Values]:
    whole = {name: getattr(tariff, name) for name in ("effective_on", *_WHOLE)}
    yield {**whole, "fee": "membership", "amount": tariff.membership_fee}
    for fee, rates in (("commission", commissions), ("listing", listings)):
        for rate in rates:
            yield {**whole, "fee": fee, **{name: getattr(rate, name) for name in _COLUMNS_OF[fee]}}
