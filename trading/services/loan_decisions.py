"""What staff decide about repos: the securities, the basket and the central bank's prices."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from office import rules
from office.models import User
from rulebook.money import spell
from trading.engine.commands import Command
from trading.engine.loans import commands
from trading.journal import inbox, records
from trading.models import LoanDecision

Kind = LoanDecision.Kind


def permit(symbols: Iterable[str], *, basis: str, actor: User | None) -> LoanDecision:
    command = commands.PermitRepos(symbols=tuple(sorted(symbols)))
    return _send(Kind.PERMITTED, command, ", ".join(command.symbols) or _("None."), basis, actor)


def set_basket(
    haircuts: Mapping[str, int], *, most_securities: int, basis: str, actor: User | None
) -> LoanDecision:
    command = commands.SetBasket(haircuts=dict(haircuts), most_securities=most_securities)
    lines = [
        _("%(symbol)s, with a haircut of %(percent)s%%.")
        % {"symbol": symbol, "percent": spell(cut)}
        for symbol, cut in haircuts.items()
    ] or [_("The basket is empty.")]
    lines.append(_("Most securities in one bid: %d.") % most_securities)
    return _send(Kind.BASKET, command, "\n".join(lines), basis, actor)


def set_central_bank_prices(
    prices: Mapping[str, int], *, as_of: date, basis: str, actor: User | None
) -> LoanDecision:
    command = commands.SetCentralBankPrices(as_of=as_of, prices=dict(prices))
    summary = ", ".join(f"{symbol} {spell(price)}" for symbol, price in prices.items())
    return _send(Kind.CENTRAL_BANK, command, f"{as_of}: {summary}", basis, actor)


def in_force(kind: str) -> Any:
    """The command of the latest decision of this kind that the engine took, if there is one."""
    taken = LoanDecision.objects.filter(kind=kind, entry__sequence__isnull=False, entry__reason="")
    latest = taken.select_related("entry").order_by("-entry__sequence").first()
    return records.decode(latest.entry.command) if latest else None


def most_securities() -> int:
    decided, rule = in_force(Kind.BASKET), rules.in_force().basket_repos
    return int(decided.most_securities) if decided else rule.most_securities if rule else 0


@transaction.atomic
def _send(
    kind: str, command: Command, summary: str, basis: str, actor: User | None
) -> LoanDecision:
    """The runner audits it, and tells the members, when the engine answers."""
    entry, _is_new = inbox.submit(command, actor=actor)
    return LoanDecision.objects.create(kind=kind, basis=basis, summary=summary, entry=entry)
