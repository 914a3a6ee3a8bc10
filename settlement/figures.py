"""One closed day's figures, read at one moment."""

from dataclasses import dataclass, field
from datetime import date, tzinfo
from decimal import Decimal
from functools import cached_property

from listings.models import Security
from members.models import Account, Member
from office import rules
from office.transactions import consistent_read
from rulebook.money import as_cash, as_spelt, to_units
from rulebook.netting import NetPosition, net_positions
from rulebook.schema import Rulebook
from settlement import day_trades
from settlement.day_trades import DayTrade
from settlement.models import Tariff
from settlement.services import commissions, dates
from trading import labels
from trading.models import DayPrice, LoanStep, TradingDay


@dataclass(frozen=True)
class DayFigures:
    day: TradingDay
    rules: Rulebook
    securities: dict[str, Security]
    members: dict[str, Member]
    account_types: dict[tuple[str, str], str]
    prices: list[DayPrice]
    trades: list[DayTrade]  # cancelled ones too
    positions: list[NetPosition]
    tariff: Tariff | None
    commissions: commissions.BySide  # those that are credited too
    loan_steps: list[LoanStep] = field(default_factory=list)

    @cached_property
    def zone(self) -> tzinfo:
        return self.rules.zone

    @cached_property
    def session_names(self) -> dict[str, str]:
        return {session: str(name) for session, name in labels.SESSIONS.items()}

    @cached_property
    def settles_names(self) -> dict[str, str]:
        return {way: str(name) for way, name in labels.SETTLES.items()}

    def net(self, position: NetPosition) -> Decimal:
        """Securities in whole numbers, cash with its currency's decimals."""
        return self.amount(position.asset, position.net)

    def amount(self, asset: str, units: int) -> Decimal:
        security = self.securities.get(asset)
        if security and security.kind != Security.Kind.CURRENCY:
            return as_spelt(units)
        return as_cash(units, asset)

    def isin(self, asset: str) -> str:
        return self.securities[asset].isin if asset in self.securities else ""


def cash(amount: Decimal, currency: str) -> Decimal:
    return as_cash(to_units(amount), currency)


def netted(trades: list[DayTrade]) -> list[DayTrade]:
    return [trade for trade in trades if not trade.cancelled and trade.settles == "netted"]


def read(trade_date: date) -> DayFigures:
    with consistent_read():
        day = TradingDay.objects.get(date=trade_date)
        trades = list(day_trades.read(day.trades.all(), with_orders=True))
        cycles = {trade.cycle for trade in trades}
        settles_on = {cycle: dates.settlement_date(trade_date, cycle) for cycle in cycles}
        for trade in trades:  # the engine's date, unless a holiday was declared since
            trade.settlement_date = settles_on[trade.cycle]
        accounts = Account.objects.values_list("member__code", "number", "type")
        securities = {each.symbol: each for each in Security.objects.select_related("issuer")}
        tariff = Tariff.objects.in_force(trade_date)
        return DayFigures(
            day=day,
            rules=rules.in_force(trade_date),
            securities=securities,
            members={each.code: each for each in Member.objects.all()},
            account_types={(member, number): kind for member, number, kind in accounts},
            prices=sorted(day.prices.all(), key=lambda price: price.security_id),
            trades=trades,
            positions=net_positions(trade.delivery for trade in netted(trades)),
            tariff=tariff,
            commissions=commissions.work_out(day, tariff, trades, securities),
            loan_steps=list(LoanStep.objects.of_day(day).transactions()),
        )
