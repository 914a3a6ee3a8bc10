"""The tables of a rulebook file on repos, basket repos and currency swaps."""

from collections.abc import Iterator
from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta

from rulebook.tables import Minutes, Rule, Text
from rulebook.terms import Kind
from rulebook.text import gettext as _

LoanKind = Literal["repo", "basket_repo", "swap"]
Window = Annotated[int, Meta(ge=1, le=250)]
Kinds = Annotated[tuple[Kind, ...], Meta(min_length=1)]


class SettlementPrice(Rule, frozen=True, kw_only=True):
    """Each window is a number of trading days. The first step that gives a price counts."""

    trade_days: tuple[Window, ...] = ()
    quote_days: tuple[Window, ...] = ()
    quote_minutes: Minutes = 60
    last_loan_days: Window | None = None
    central_bank_kinds: tuple[Kind, ...] = ()  # priced by the central bank, and by no other step
    central_bank_last: bool = False  # for the other kinds, when no other step gives a price

    @property
    def longest_window(self) -> int:
        return max((0, *self.trade_days, *self.quote_days, self.last_loan_days or 0))


class Articles(Rule, frozen=True, kw_only=True):
    """What refusals cite, where it is not the table's own article."""

    terms_article: Text | None = None
    maturity_article: Text | None = None
    change_article: Text | None = None
    repayment_article: Text | None = None
    late_days: Annotated[int, Meta(ge=0, le=30)] = 0  # business days

    def cite(self, topic: Literal["terms", "maturity", "change", "repayment"]) -> str:
        return getattr(self, f"{topic}_article") or self.article


class AddressedLoans(Articles, frozen=True, kw_only=True):
    kinds: Kinds
    longest_days: Annotated[int, Meta(ge=0, le=3660)] = 366
    lots_multiple: Annotated[int, Meta(ge=1, le=1_000_000)] = 1
    needs_permission: bool = False  # staff name the securities
    price: SettlementPrice


class BasketRepos(Articles, frozen=True, kw_only=True):
    kinds: Kinds
    limits_article: Text | None = None
    executes_at: time
    haircut_percent: Decimal
    most_securities: Annotated[int, Meta(ge=1, le=20)] = 5  # until staff decide otherwise
    penalty_percent: Decimal | None = None  # for each day late
    price: SettlementPrice


def problems(
    repos: AddressedLoans | None, swaps: AddressedLoans | None, basket: BasketRepos | None
) -> Iterator[tuple[str, str]]:
    for name, rule in (("repos", repos), ("swaps", swaps), ("basket_repos", basket)):
        if rule is None:
            continue
        if any((kind == "currency") != (name == "swaps") for kind in rule.kinds):
            yield f"{name}.kinds", _("Swaps are in currencies, and repos in securities.")
        price = rule.price
        for key in ("trade_days", "quote_days"):
            if list(getattr(price, key)) != sorted(set(getattr(price, key))):
                yield f"{name}.price.{key}", _("List the windows from the shortest to the longest.")
        if not (price.longest_window or price.central_bank_last) and (
            set(rule.kinds) - set(price.central_bank_kinds)
        ):
            yield f"{name}.price", _("Give a step that prices every kind of security.")
    for key in ("haircut_percent", "penalty_percent"):
        percent = getattr(basket, key, None)
        if percent and percent.is_finite() and percent >= 100:
            yield f"basket_repos.{key}", _("Expected a percentage below 100.")
