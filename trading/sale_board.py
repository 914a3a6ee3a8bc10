"""What is shown of a one-sided auction: its terms, its phases, the bids, and the result."""

from datetime import datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from django.db.models import Count, Sum
from django.utils.translation import gettext as _

from office import rules
from office.fields import exact
from rulebook.money import round_to_step, to_units
from rulebook.sale_schema import SaleRule, Shown
from trading import sale_labels
from trading.engine.sales.execution import single_price
from trading.models import Sale

AVERAGE_STEP = 100  # four decimals


class Level(NamedTuple):
    price: Decimal
    quantity: int | None


class Board(NamedTuple):
    """The bids that stand. What the rule hides is none or empty."""

    shown: Shown
    levels: list[Level]
    total: int | None
    indicative_price: Decimal | None


class Result(NamedTuple):
    levels: list[Level]
    trades: int
    average_price: Decimal | None
    bid_quantity: int | None


class Stage(NamedTuple):
    name: str
    rule: str
    ends_at: datetime | None
    is_current: bool
    is_over: bool


def board(sale: Sale, shown: Shown | None = None) -> Board:
    rule = sale.rule
    shown = shown or rule.bids.shown
    standing = sale.bids.filter(status="active").values_list("price").annotate(Sum("quantity"))
    levels = [Level(*each) for each in standing.order_by(_best_first(rule))]
    total = sum(each.quantity or 0 for each in levels)
    if shown == "prices":
        return Board(shown, [Level(each.price, None) for each in levels], None, None)
    if shown != "depth":
        return Board(shown, [], total if shown == "total" else None, None)
    price = None
    if rule.award.pricing == "single_price":
        bids = ((to_units(each.price), each.quantity or 0) for each in levels)
        limit, step = to_units(sale.price), to_units(sale.step)
        price = single_price(rule.side, limit, sale.quantity, step, bids)
    return Board(shown, levels, total, None if price is None else exact(price))


def board_for(sale: Sale, *, is_initiator: bool) -> Board:
    """An initiator cannot decide without the total."""
    if is_initiator and sale.phase == "decision" and sale.rule.bids.shown != "depth":
        return board(sale, "total")
    return board(sale)


def result(sale: Sale) -> Result | None:
    if sale.is_live:
        return None
    by_price = sale.trades.values_list("price").annotate(Sum("quantity"), Count("id"))
    rows = list(by_price.order_by(_best_first(sale.rule)))
    stood = sale.bids.exclude(status__in=("withdrawn", "cancelled"))
    # An auction that has not traded may be held again, so what was hidden stays so.
    is_hidden = sale.rule.bids.shown in ("prices", "nothing") and not rows
    average = None
    if rows:
        mean = Fraction(sum(to_units(price) * size for price, size, _count in rows), sale.traded)
        average = exact(round_to_step(mean.numerator, mean.denominator, AVERAGE_STEP, "half_up"))
    return Result(
        [Level(price, size) for price, size, _count in rows],
        sum(count for _price, _size, count in rows),
        rows[0][0] if len(rows) == 1 else average,
        None if is_hidden else stood.aggregate(all=Sum("quantity"))["all"] or 0,
    )


def stages(sale: Sale) -> list[Stage]:
    """With the ends that are known so far."""
    found, ends = [], sale.phase_ends_at
    for index, phase in enumerate(sale.rule.phases):
        is_current = sale.status == "running" and index == sale.phase_index
        is_over = index <= sale.phase_index and not is_current
        if index > sale.phase_index and ends:
            if phase.minutes:
                ends += timedelta(minutes=phase.minutes)
            else:
                ends = sale.last_bids_at if phase.is_open_ended else None
        name = str(sale_labels.PHASES[phase.phase])
        found.append(Stage(name, phase.article, None if is_over else ends, is_current, is_over))
    return found


def price_label(rule: SaleRule) -> str:
    if rule.award.pricing == "initiator_price":
        return _("Price")
    return _("Lowest price") if rule.side == "sell" else _("Highest price")


def terms(sale: Sale) -> list[tuple[str, str]]:
    """As they are published."""
    rule, security = sale.rule, sale.security
    in_percent = security.bond_terms and rules.in_force().bonds.quoted_in == "percent"
    unit, is_fixed = "%" if in_percent else sale.currency, rule.award.pricing == "initiator_price"
    facts = [
        (_("Security"), f"{security.symbol}, {security.name}"),
        ("ISIN", security.isin),
        (_("Seller") if rule.side == "sell" else _("Buyer"), sale.principal),
        (_("For sale") if rule.side == "sell" else _("Wanted"), f"{sale.quantity:,}"),
        (_("Minimum"), f"{sale.least_quantity:,}" if sale.least_quantity else ""),
        (price_label(rule), f"{sale.price:,f} {unit}"),
        (_("Price step"), "" if is_fixed else f"{sale.step:,f}"),
        (_("Starts"), spell_time(sale.starts_at)),
        (_("Bids until"), spell_time(sale.last_bids_at)),
        (_("Each bid"), _("Is for the whole quantity") if rule.bids.size == "whole" else ""),
        (_("Pricing"), str(sale_labels.PRICINGS[rule.award.pricing])),
        (_("Allocation"), str(sale_labels.ALLOCATIONS[rule.award.allocation])),
        (_("Terms"), sale.request.terms),
        (_("Rule"), rule.article),
    ]
    return [each for each in facts if each[1]]


def outcome(sale: Sale) -> list[tuple[str, str]]:
    """As it is published."""
    found = result(sale)
    if found is None:
        return []
    decided = {True: _("The offer is maintained"), False: _("The offer is not maintained")}
    facts = [
        (_("Outcome"), f"{sale.get_status_display()}. {sale.get_ending_display()}".strip()),
        (_("Ended"), spell_time(sale.ended_at)),
        (_("Decision"), "" if sale.is_maintained is None else decided[sale.is_maintained]),
        (_("Quantity bid"), "" if found.bid_quantity is None else f"{found.bid_quantity:,}"),
        (_("Quantity traded"), f"{sale.traded:,}"),
        (_("Bids to be returned by"), str(sale.returns_on or "")),
    ]
    if found.trades:
        name = _("Price") if len(found.levels) == 1 else _("Average price")
        facts += [
            (name, f"{found.average_price:,f}"),
            (_("Value"), f"{sale.value:,f} {sale.currency}"),
            (_("Trades"), f"{found.trades:,}"),
        ]
    return [each for each in facts if each[1]]


def spell_time(at: datetime | None) -> str:
    return f"{rules.local(at):%Y-%m-%d %H:%M}" if at else ""


def _best_first(rule: SaleRule) -> str:
    return "-price" if rule.side == "sell" else "price"
