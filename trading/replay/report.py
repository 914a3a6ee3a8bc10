"""A replay's results as JSON or as text tables."""

from typing import Any

from rulebook.money import spell, spell_cash, spell_price
from rulebook.netting import net_positions
from rulebook.text import gettext as _
from trading.engine import moments
from trading.engine.commands import OrderCommand
from trading.engine.records import DayPrices
from trading.replay.session import Session

Report = dict[str, list[dict[str, Any]]]


def build(session: Session) -> Report:
    venue, results = session.market.venue, session.results

    def local(at: int) -> str:
        return moments.to_datetime(at, venue.zone).replace(tzinfo=None).isoformat()

    def amount(units: int, asset: str) -> str:
        listing = venue.listings.get(asset)
        is_cash = listing is None or listing.terms.kind == "currency"
        return spell_cash(units, asset) if is_cash else spell(units)

    report: Report = {
        "trades": [
            {
                "time": local(trade.at),
                "symbol": trade.symbol,
                "price": venue.listings[trade.symbol].spell(trade.price),
                "quantity": trade.quantity,
                "buy": trade.buy.ref,
                "sell": trade.sell.ref,
                "buyer": trade.buy.member,
                "seller": trade.sell.member,
                "value": spell_cash(trade.value, trade.currency),
                "accrued_interest": spell_cash(trade.accrued_interest, trade.currency),
                "cross": trade.is_cross,
            }
            for trade in results.trades.values()
        ],
        "rejections": [
            {
                "time": local(refused.at),
                "member": command.member,
                "ref": command.ref,
                "reason": refused.reason,
                "rule": refused.rule,
                "message": refused.message,
            }
            for command, refused in results.refusals
            if isinstance(command, OrderCommand)
        ],
        "orders": [
            {
                "member": order.member,
                "ref": order.ref,
                "filled": order.filled,
                "status": order.status,
            }
            for order in results.orders.values()
        ],
        "prices": [
            {"date": day.isoformat(), **price_fields(prices)}
            for day, rows in results.prices.items()
            for prices in rows
        ],
        "obligations": [
            {
                "settlement_date": position.settlement_date.isoformat(),
                "member": position.member,
                "asset": position.asset,
                "net": amount(position.net, position.asset),
            }
            for position in net_positions(trade.delivery for trade in results.trades.values())
        ],
        "balances": [
            {
                "member": key[0],
                "account": key[1],
                "asset": key[2],
                "amount": amount(row.amount, key[2]),
            }
            for key, row in sorted(venue.balances.items())
        ],
    }
    return report


def price_fields(prices: DayPrices) -> dict[str, Any]:
    def price(units: int | None) -> str | None:
        return None if units is None else spell_price(units, prices.tick)

    return {
        "symbol": prices.symbol,
        "open": price(prices.open),
        "high": price(prices.high),
        "low": price(prices.low),
        "close": price(prices.carried.close),
        "average": price(prices.carried.average),
        "volume": prices.volume,
        "turnover": spell_cash(prices.turnover, prices.currency),
        "next_reference": price(prices.carried.reference),
    }


def as_tables(report: Report) -> str:
    titles = {
        "trades": _("Trades"),
        "rejections": _("Refusals"),
        "orders": _("Orders"),
        "prices": _("Prices"),
        "obligations": _("Obligations"),
        "balances": _("Balances"),
    }
    sections = [
        f"{titles[key]} ({len(rows)})\n{_table(rows)}" for key, rows in report.items() if rows
    ]
    return "\n".join(sections) or _("Nothing happened.") + "\n"


def _table(rows: list[dict[str, Any]]) -> str:
    lines = [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]
    for column in range(len(lines[0])):
        width = max(len(line[column]) for line in lines)
        is_numeric = all(
            line[column].lstrip("-").replace(".", "").isdigit() or line[column] == "-"
            for line in lines[1:]
        )
        for line in lines:
            line[column] = line[column].rjust(width) if is_numeric else line[column].ljust(width)
    return "".join("  ".join(line).rstrip() + "\n" for line in lines)


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = "-" if value in (None, "") else str(value)
    return text if text.isprintable() else repr(text)
