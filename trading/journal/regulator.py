"""Telling the regulator of an act of market control, where the rulebook asks for that."""

from office import audiences
from office.services import notices
from rulebook.discipline_schema import Occasion
from rulebook.schema import Rulebook
from trading.engine import commands
from trading.engine.sales.commands import CallOffSale, MoveSalePhaseEnd
from trading.models import Intervention

_BY_STATUS: dict[str, Occasion] = {
    "halted": "halt",
    "suspended": "suspension",
    "trading": "resumption",
}
_BY_COMMAND: dict[type[commands.Command], Occasion] = {
    commands.CallTechnicalBreak: "technical_break",
    commands.PostponeOpening: "postponement",
    commands.ExtendDay: "extension",
    commands.EndDay: "early_close",
    commands.ChangePriceLimit: "limit_change",
    CallOffSale: "auction",
    MoveSalePhaseEnd: "auction",
}


def occasion_of(command: commands.Command) -> Occasion | None:
    if isinstance(command, commands.SetTradingStatus):
        return _BY_STATUS[command.status]
    if isinstance(command, commands.CancelTrade) and command.ground == "fault":
        return "faulty_trade"
    return _BY_COMMAND.get(type(command))


def tell(
    rulebook: Rulebook,
    occasion: Occasion | None,
    title: str,
    text: str,
    act: Intervention | None = None,
) -> None:
    if occasion and (duty := rulebook.discipline.regulator.get(occasion)):
        notices.send(
            audiences.REGULATOR,
            title,
            text,
            matter=act,
            rule=duty.article,
            within_minutes=duty.minutes,
        )
