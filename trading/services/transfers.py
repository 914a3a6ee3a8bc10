"""Deposits and withdrawals, where the rulebook blocks funds."""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security
from members import services as members
from members.desks import desk_of
from members.models import Account, Broker
from members.services import authority
from office import bulk, rules
from office.models import User
from rulebook.money import LARGEST_VALUE, minor_unit, to_decimal, to_units
from rulebook.refusal import Refusal, setting
from trading.engine.commands import MoveFunds
from trading.journal import inbox
from trading.models import Transfer


def assets() -> list[str]:
    """Currencies first, then securities."""
    securities = list(Security.objects.values_list("symbol", "currency"))
    currencies = [
        rules.in_force().currency,
        *sorted({currency for _symbol, currency in securities}),
    ]
    return list(dict.fromkeys([*currencies, *(symbol for symbol, _currency in securities)]))


@transaction.atomic
def send_transfer(
    *, member: str, account: str, asset: str, amount: Decimal, ref: str, actor: User | None
) -> tuple[Transfer, bool]:
    """A negative amount withdraws. The same ref applies once. Returns whether it is new."""
    rule = rules.in_force().blocked_funds
    if rule is None:
        raise Refusal(
            "not_allowed", setting("blocked_funds"), _("This exchange holds no deposits.")
        )
    members.require_account(member, account, even_closed=amount < 0)
    if asset not in assets():
        message = _("“%s” is neither a security nor a currency of this exchange.") % asset
        raise Refusal("unknown_security", rule.article, message)
    units = to_units(amount)
    if not 0 < abs(units) <= LARGEST_VALUE or units % minor_unit(asset):
        message = _("The amount is zero, too large, or finer than the asset can be divided.")
        raise Refusal("invalid_quantity", rule.article, message)
    command = MoveFunds(member=member, account=account, asset=asset, amount=units)
    direction = "deposit" if units > 0 else "withdrawal"
    entry, _is_new = inbox.submit_once(command, actor=actor, key=f"{direction}:{member}:{ref}")
    values = {"member_id": member, "account": account, "asset": asset, "amount": amount, "ref": ref}
    return Transfer.objects.get_or_create(entry=entry, defaults=values)


@transaction.atomic
def send_deposits(deposits: Sequence[tuple[MoveFunds, str]], *, actor: User | None) -> None:
    """Each with its ref, for a caller that has made the checks of `send_transfer`."""
    keyed = [(command, f"deposit:{command.member}:{ref}") for command, ref in deposits]
    entries = inbox.submit_many(keyed, actor=actor)
    bulk.insert(
        [
            Transfer(
                entry_id=entry.pk,
                member_id=command.member,
                account=command.account,
                asset=command.asset,
                amount=to_decimal(command.amount),
                ref=ref,
            )
            for entry, (command, ref) in zip(entries, deposits, strict=True)
        ]
    )


def withdraw(
    broker: Broker, *, account: str, asset: str, amount: Decimal, ref: str
) -> tuple[Transfer, bool]:
    """A member's own withdrawal, once the engine has booked it."""
    authority.require_acts_for_firm(broker)
    seen = Account.objects.filter(desk_of(broker).accounts(field="number"), number=account)
    if not seen.exists() and (refusal := authority.account_refusal(broker, account)):
        raise refusal
    transfer, is_new = send_transfer(
        member=broker.member_id,
        account=account,
        asset=asset,
        amount=-amount,
        ref=ref,
        actor=broker.user,
    )
    inbox.await_answer(transfer.entry)
    return transfer, is_new
