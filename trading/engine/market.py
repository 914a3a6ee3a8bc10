"""The engine's front door."""

from collections.abc import Callable
from typing import Any, Final, Self, cast

import msgspec

from rulebook.loading import parse
from rulebook.refusal import Refusal
from rulebook.schema import Rulebook
from trading.engine import (
    commands,
    control,
    corporate_actions,
    corrections,
    days,
    funds,
    moments,
    order_entry,
    quotes,
    reference_data,
    schedule,
    standings,
)
from trading.engine.events import Event, Refused
from trading.engine.mechanisms import MECHANISMS
from trading.engine.state import MarketState
from trading.engine.venue import Venue

_HANDLERS: Final[dict[type[commands.Command], Callable[[Venue, Any], None]]] = {
    commands.NewOrder: order_entry.enter,
    commands.AmendOrder: order_entry.amend,
    commands.CancelOrder: order_entry.cancel,
    commands.HaltOrder: order_entry.halt,
    commands.ReleaseOrder: order_entry.release,
    commands.MoveFunds: funds.move_funds,
    commands.AdvanceClock: lambda _venue, _command: None,
    commands.SetCalendar: reference_data.set_calendar,
    commands.AdoptRulebook: reference_data.adopt_rulebook,
    commands.DefineSecurity: reference_data.define_security,
    commands.ScheduleCorporateAction: corporate_actions.schedule,
    commands.WithdrawCorporateAction: corporate_actions.withdraw,
    commands.DefineMember: reference_data.define_member,
    commands.SetTradingStatus: control.set_trading_status,
    commands.SetSanction: standings.set_sanction,
    commands.RevokeRulebook: reference_data.revoke_rulebook,
    commands.CallTechnicalBreak: control.call_technical_break,
    commands.PostponeOpening: control.postpone_opening,
    commands.ExtendDay: control.extend_day,
    commands.EndDay: control.end_day,
    commands.WithdrawMemberOrders: control.withdraw_member_orders,
    commands.ChangePriceLimit: control.change_price_limit,
    commands.OrderSpecialPricing: control.order_special_pricing,
    commands.CancelTrade: corrections.cancel_trade,
    commands.MoveTrade: corrections.move_trade,
    **{kind: handle for each in MECHANISMS for kind, handle in each.handlers.items()},
}
COMMANDS: tuple[type[commands.Command], ...] = (commands.StartMarket, *_HANDLERS)
_ORDER_COMMANDS: Final = {kind for kind in COMMANDS if issubclass(kind, commands.OrderCommand)}
# Nearly all commands are of these two kinds, and compiled code calls their handlers directly.
_NEW: Final = commands.NewOrder
_CANCEL: Final = commands.CancelOrder


class Market:
    """A market before its `StartMarket` command is empty, and takes no other."""

    def __init__(self) -> None:
        self._venue: Venue | None = None

    @classmethod
    def restore(cls, snapshot: bytes | str) -> Self:
        market = cls()
        market._venue = Venue(msgspec.json.decode(snapshot, type=MarketState))
        schedule.find_next_due(market._venue)
        return market

    def snapshot(self) -> bytes:
        return msgspec.json.encode(self.state)

    def apply(self, command: commands.Command) -> list[Event]:
        """First does what was due by the command's time. A refusal is the last event."""
        kind, venue = type(command), self._venue
        is_order = kind is _NEW or kind is _CANCEL or kind in _ORDER_COMMANDS
        if venue is None or not is_order:
            if isinstance(command, commands.StartMarket):
                return self._start(command)
            venue = self.venue
        events: list[Event] = []
        venue.events = events
        schedule.advance(venue, command.at)
        try:
            if kind is _NEW:
                order_entry.enter(venue, cast("commands.NewOrder", command))
            elif kind is _CANCEL:
                order_entry.cancel(venue, cast("commands.CancelOrder", command))
            else:
                _HANDLERS[kind](venue, command)
        except Refusal as refusal:
            events.append(Refused(venue.state.now, refusal.reason, refusal.rule, refusal.message))
            return events
        if is_order:
            for follow in venue.after_order:
                follow(venue)
        elif isinstance(command, commands.MoveFunds):
            for mechanism in MECHANISMS:
                mechanism.after_transfer(venue, command)
        else:
            schedule.run_due(venue)
        return events

    @property
    def has_started(self) -> bool:
        return self._venue is not None

    @property
    def venue(self) -> Venue:
        if self._venue is None:
            raise RuntimeError("The market has not been started.")
        return self._venue

    @property
    def state(self) -> MarketState:
        return self.venue.state

    @property
    def rules(self) -> Rulebook:
        return self.venue.rules

    @property
    def next_due(self) -> int:
        """When the schedule next has work. It can be a random moment, so it is a secret."""
        return self.venue.next_due

    def quote(self, symbol: str) -> quotes.Quote:
        return quotes.quote(self.venue, self.venue.listings[symbol])

    def _start(self, command: commands.StartMarket) -> list[Event]:
        if self._venue is not None:
            raise RuntimeError("The market has been started already.")
        zone = parse(command.rulebook).zone
        state = MarketState(
            now=command.at,
            today=moments.to_datetime(command.at, zone).date(),
            seed=command.seed,
            rulebook=command.rulebook,
            holidays=command.holidays,
            working_days=command.working_days,
            keep_balances=command.keep_balances,
        )
        venue = self._venue = Venue(state)
        days.begin_date(venue)
        schedule.run_due(venue)
        return venue.events
