"""What a broker does in an auction or offer. `send` hands a command in; the others await it."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.utils.translation import gettext as _

from members.desks import desk_of
from members.models import Broker
from members.services import authority
from office import rules
from office.services import audit, deadlines
from rulebook.refusal import Refusal
from trading.engine.sales import commands
from trading.journal import inbox
from trading.models import Bid, InboxEntry, Sale
from trading.services.reference_data import optional_units
from trading.services.sale_requests import require_issued, require_may_deal


def send_bid(
    broker: Broker,
    sale: Sale,
    *,
    ref: str,
    account: str = "",
    quantity: int | None = None,
    price: Decimal | None = None,
) -> tuple[InboxEntry, bool]:
    """The ref is the key, so a repeat makes no second bid."""
    key = f"bid:{broker.member_id}:{ref}"
    if not InboxEntry.objects.filter(key=key).exists():  # a repeat outlives its account
        require_may_deal(broker, account)
        _require_live(sale)
        _require_issued(sale, quantity)
    command = commands.EnterBid(
        sale=sale.pk,
        member=broker.member_id,
        broker=broker.code,
        ref=ref,
        account=account,
        quantity=quantity,
        price=optional_units(price),
    )
    try:
        return inbox.submit(command, actor=broker.user, key=key)
    except inbox.KeyTakenError:
        message = _("Your firm already has a bid “%s”.") % ref
        raise Refusal("duplicate_ref", sale.rule.bids.article, message) from None


def place_bid(broker: Broker, sale: Sale, *, ref: str, **terms: Any) -> tuple[Bid, bool]:
    """The bid, and whether this call made it."""
    entry, is_new = send_bid(broker, sale, ref=ref, **terms)
    inbox.await_answer(entry)
    return Bid.objects.get(member=broker.member, ref=ref), is_new


def send_change(
    broker: Broker,
    bid: Bid,
    *,
    quantity: int | None = None,
    price: Decimal | None = None,
    key: str = "",
) -> InboxEntry:
    _require_own(broker, bid)
    require_may_deal(broker, bid.account)
    _require_issued(bid.sale, quantity)
    command = commands.ChangeBid(
        sale=bid.sale_id,
        member=broker.member_id,
        bid=bid.pk,
        quantity=quantity,
        price=optional_units(price),
    )
    return _submit(broker, bid.sale, command, key)


def change_bid(broker: Broker, bid: Bid, **terms: Any) -> None:
    inbox.await_answer(send_change(broker, bid, **terms))


def withdraw_bid(broker: Broker, bid: Bid, *, key: str = "") -> None:
    _require_own(broker, bid)
    authority.require_trader(broker)
    command = commands.WithdrawBid(sale=bid.sale_id, member=broker.member_id, bid=bid.pk)
    inbox.await_answer(_submit(broker, bid.sale, command, key))


def is_initiator(broker: Broker | None, sale: Sale) -> bool:
    """A member in default has no say in its buy-in."""
    return broker is not None and sale.rule.request is not None and desk_of(broker).sees(sale)


def send_offer(broker: Broker, sale: Sale) -> InboxEntry:
    require_initiator(broker, sale)
    command = commands.EnterSaleOffer(sale=sale.pk, member=broker.member_id)
    return _submit(broker, sale, command, f"offer-{sale.pk}")


def enter_offer(broker: Broker, sale: Sale) -> None:
    inbox.await_answer(send_offer(broker, sale))


def send_decision(broker: Broker, sale: Sale, *, maintains: bool) -> InboxEntry:
    require_initiator(broker, sale)
    command = commands.DecideSale(sale=sale.pk, member=broker.member_id, maintains=maintains)
    return _submit(broker, sale, command, f"decision-{sale.pk}-{maintains}")


def decide(broker: Broker, sale: Sale, *, maintains: bool) -> None:
    inbox.await_answer(send_decision(broker, sale, maintains=maintains))


@transaction.atomic
def ask_to_shorten(broker: Broker, sale: Sale, *, reason: str) -> None:
    require_initiator(broker, sale)
    rule = sale.rule.shortening
    if rule is None or not sale.takes_bids:
        article = (rule or sale.rule.timing).article
        raise Refusal("not_allowed", article, _("It cannot be shortened."))
    sale.request.papers.create(title=_("Request to shorten"), text=reason, added_by=broker.user)
    audit.record("sale.shortening_asked", sale, actor=broker.user, reason=reason)
    deadlines.start(
        sale.request,
        "shortening",
        party=sale.member.party,
        owed_by=deadlines.EXCHANGE,
        title=_("Consider shortening: %s") % sale,
        rule=rule.article,
        due_at=rules.end_of(rules.today()),
    )


def _submit(broker: Broker, sale: Sale, command: commands.SaleCommand, key: str) -> InboxEntry:
    full_key = f"sale:{broker.member_id}:{key}" if key else None
    if not (full_key and InboxEntry.objects.filter(key=full_key).exists()):
        _require_live(sale)
    return inbox.submit_once(command, actor=broker.user, key=full_key)[0]


def _require_live(sale: Sale) -> None:
    """The engine forgets an ended sale, and with it the article to cite."""
    if not sale.is_live:
        raise Refusal("too_late", sale.rule.timing.article, _("%s is over.") % sale)


def _require_issued(sale: Sale, quantity: int | None) -> None:
    """Where nothing is blocked, a boundless tender would take the whole of a pro rata share-out."""
    if sale.rule.bidders_side == "sell" and quantity:
        require_issued(sale.security, quantity, sale.rule.bids.article)


def _require_own(broker: Broker, bid: Bid) -> None:
    if not desk_of(broker).sees(bid):
        message = _("Your firm has no open bid %d.") % bid.pk
        raise Refusal("unknown_order", bid.sale.rule.bids.article, message)


def require_initiator(broker: Broker, sale: Sale) -> None:
    if not is_initiator(broker, sale):
        raise Refusal("not_authorised", sale.rule.article, _("This is not your offer."))
    require_may_deal(broker, sale.account)
