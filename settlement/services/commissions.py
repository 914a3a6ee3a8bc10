"""The commissions of one trading day. The close books them, and holds the day's lock."""

from collections.abc import Iterable, Mapping

from listings.models import Security
from office.fields import exact
from rulebook import fees
from rulebook.money import to_units
from settlement.models import Commission, Tariff, TradeKind
from trading.models import Trade, TradingDay

BATCH = 500

BySide = dict[tuple[int, str], Commission]


def work_out(
    day: TradingDay,
    tariff: Tariff | None,
    trades: Iterable[Trade],
    securities: Mapping[str, Security],
) -> BySide:
    """By trade and side. What is booked stands; a trade cancelled before that costs nothing."""
    if tariff is None:
        return {}
    found = _booked(day)
    rates = {rate.terms: rate for rate in tariff.commission_rates.all()}
    for trade in trades:
        kind = securities[trade.security_id].kind
        terms = fees.rate_for(rates, TradeKind.of(trade.session) or "", kind, trade.currency)
        if terms is None or trade.cancelled:
            continue
        amount = fees.commission(terms, to_units(trade.value), trade.currency)
        for side, member in (("buy", trade.buyer_id), ("sell", trade.seller_id)):
            if amount and (trade.id, side) not in found:
                found[trade.id, side] = Commission(
                    day=day,
                    trade=trade,
                    side=side,
                    member_id=member,
                    rate=rates[terms],
                    amount=exact(amount),
                    currency=trade.currency,
                )
    return found


def book(day: TradingDay, commissions: BySide) -> None:
    """Adds the commissions that are missing, and a credit for those of cancelled trades."""
    booked = _booked(day)
    missing = [each for key, each in commissions.items() if key not in booked]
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
    Commission.objects.bulk_create([*missing, *credits], batch_size=BATCH)


def _booked(day: TradingDay) -> BySide:
    return {(each.trade_id, each.side): each for each in day.commissions.filter(reverses=None)}
