"""What a broker does with an offer to a named party, of any kind. Each awaits the engine."""

from django.utils.translation import gettext as _

from members.desks import desk_of
from members.models import Broker
from members.services import authority
from office import rules
from rulebook.refusal import Refusal
from trading.engine import off_book
from trading.engine.offers import records
from trading.models import Offer
from trading.services import dealing


def send(
    broker: Broker, *, ref: str, recipient: str, terms: records.AnyTerms, account: str = ""
) -> tuple[Offer, bool]:
    """The offer, and whether this call made it. The ref is the key, so a repeat makes no second."""
    key = f"offer:{broker.member_id}:{ref}"
    sender = dealing.party_of(broker, ref=ref, account=account, key=key)
    dealing.require_member(recipient)
    command = records.SendOffer(sender=sender, recipient=recipient, terms=terms)
    is_new = dealing.carry_out(command, actor=broker.user, key=key)
    return Offer.objects.get(member=broker.member, ref=ref), is_new


def change(broker: Broker, offer: Offer, terms: records.AnyTerms, *, key: str = "") -> Offer:
    _require_side(offer.is_sent_from(desk_of(broker)), _("Only its sender can change an offer."))
    dealing.party_of(broker, ref=offer.ref, account=offer.account)
    command = records.ChangeOffer(offer_id=offer.pk, member=broker.member_id, terms=terms)
    return dealing.act_on(offer, command, broker, key=key)


def withdraw(broker: Broker, offer: Offer, *, key: str = "") -> Offer:
    authority.require_trader(broker)
    _require_side(offer.is_sent_from(desk_of(broker)), _("Only its sender can withdraw an offer."))
    command = records.WithdrawOffer(offer_id=offer.pk, member=broker.member_id)
    return dealing.act_on(offer, command, broker, key=key)


def decline(broker: Broker, offer: Offer, *, key: str = "") -> Offer:
    authority.require_trader(broker)
    _require_recipient(broker, offer)
    taker = off_book.party(broker.member_id, broker=broker.code)
    return dealing.act_on(
        offer, records.DeclineOffer(offer_id=offer.pk, taker=taker), broker, key=key
    )


def accept(
    broker: Broker, offer: Offer, *, revision: int, account: str = "", ref: str = ""
) -> Offer:
    """`revision` is the one that the broker saw. Repeating an acceptance changes nothing."""
    _require_recipient(broker, offer)
    key = f"offer-accept:{offer.pk}"
    taker = dealing.party_of(broker, ref=ref, account=account, key=key)
    command = records.AcceptOffer(offer_id=offer.pk, taker=taker, revision=revision)
    taken = Refusal("unknown_offer", _article(), _("Your firm has already accepted this offer."))
    dealing.carry_out(command, actor=broker.user, key=key, if_taken=taken)
    offer.refresh_from_db()
    return offer


def _require_recipient(broker: Broker, offer: Offer) -> None:
    message = _("Only its recipient can answer an offer.")
    _require_side(offer.is_received_at(desk_of(broker)), message)


def _require_side(is_theirs: bool, message: str) -> None:
    if not is_theirs:
        raise Refusal("not_authorised", _article(), message)


def _article() -> str:
    in_force = rules.in_force()
    return (in_force.addressed_trades or in_force.members).article
