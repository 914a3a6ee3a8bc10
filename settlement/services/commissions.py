"""The commissions of one trading day. The close books them, and holds the day's lock."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import cache, partial

import msgspec

from listings.models import Security
from office import bulk
from rulebook import fees
from rulebook.money import as_cash, to_units
from settlement.day_trades import DayTrade
from settlement.models import Commission, Tariff, TradeKind
from trading.models import TradingDay

BATCH = 500


class Charge(msgspec.Struct, frozen=True, gc=False):
    """A commission's fields, without the weight of a model. Cash has its currency's decimals."""

    member_id: str
    rate_id: int
    amount: Decimal
    currency: str


BySide = dict[tuple[int, str], Charge]


def work_out(
    day: TradingDay,
    tariff: Tariff | None,
    trades: Iterable[DayTrade],
    securities: Mapping[str, Security],
) -> BySide:
    """By trade and side. What is booked stands; a trade cancelled before that costs nothing."""
    if tariff is None:
        return {}
    booked = day.commissions.filter(reverses=None).order_by()
    rows = booked.values_list("trade", "side", *Charge.__struct_fields__).iterator()
    found = {
        (trade, side): Charge(member, rate, as_cash(to_units(amount), currency), currency)
        for trade, side, member, rate, amount, currency in rows
    }
    rates = {rate.terms: rate.pk for rate in tariff.commission_rates.all()}
    rate_for, kind_of = cache(partial(fees.rate_for, rates)), cache(TradeKind.of)
    for trade in trades:
        kind = securities[trade.security_id].kind
        terms = rate_for(kind_of(trade.session) or "", kind, trade.currency)
        if terms is None or trade.cancelled:
            continue
        if units := fees.commission(terms, to_units(trade.value), trade.currency):
            amount, rate = as_cash(units, trade.currency), rates[terms]
            for side, member in (("buy", trade.buyer_id), ("sell", trade.seller_id)):
                charge = Charge(member, rate, amount, trade.currency)
                found.setdefault((trade.id, side), charge)
    return found


def book(day: TradingDay, commissions: BySide) -> None:
    """Adds the commissions that are missing, and a credit for those of cancelled trades."""
    booked = set(day.commissions.filter(reverses=None).order_by().values_list("trade", "side"))
    missing = (
        (*key, *msgspec.structs.astuple(charge))
        for key, charge in commissions.items()
        if key not in booked
    )
    credits = [
        Commission(
            day=day,
            trade_id=charge.trade_id,
            side=charge.side,
            member_id=charge.member_id,
            rate_id=charge.rate_id,
            amount=-charge.amount,
            currency=charge.currency,
            reverses=charge,
        )
        for charge in day.commissions.filter(trade__cancelled=True, reverses=None, credit=None)
    ]
    bulk.insert_values(
        Commission, ("trade_id", "side", *Charge.__struct_fields__), missing, day=day
    )
    Commission.objects.bulk_create(credits, batch_size=BATCH)
