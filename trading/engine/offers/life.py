"""An offer from its sending to its end, and the funds that it blocks meanwhile."""

from collections.abc import Callable, Mapping

from msgspec.structs import replace

from rulebook.refusal import Refusal, setting
from rulebook.text import gettext as _
from trading.engine import funds, off_book
from trading.engine.mechanism import Mechanism
from trading.engine.offers import records
from trading.engine.offers.kind import Checked
from trading.engine.offers.kinds import KINDS
from trading.engine.offers.records import Offer, OfferStatus, Operation
from trading.engine.offers.terms import Hold, OfferTerms
from trading.engine.records import Party
from trading.engine.venue import Venue


def send(venue: Venue, command: records.SendOffer) -> None:
    offers, sender = venue.state.offers, command.sender
    checked = _check(venue, sender, command.recipient, command.terms, held=())
    offers.last_id += 1
    offer = Offer(
        id=offers.last_id,
        sender=sender,
        recipient=command.recipient,
        terms=command.terms,
        particulars=checked.particulars,
        sent_at=venue.state.now,
        holds=_hold(venue, sender, checked.needs),
    )
    _keep(venue, offer, "submission")


def change(venue: Venue, command: records.ChangeOffer) -> None:
    old = _open_offer(venue, command.offer_id, lambda each: each.sender.member == command.member)
    if type(command.terms) is not type(old.terms):
        message = _("An offer cannot become one of another kind. Withdraw it, and send another.")
        raise Refusal("not_allowed", _article(venue, old.terms), message)
    checked = _check(venue, old.sender, old.recipient, command.terms, held=old.holds)
    if (command.terms, checked.particulars) == (old.terms, old.particulars):
        return
    _release(venue, old)
    offer = replace(
        old,
        terms=command.terms,
        particulars=checked.particulars,
        revision=old.revision + 1,
        holds=_hold(venue, old.sender, checked.needs),
    )
    _keep(venue, offer, "change")


def withdraw(venue: Venue, command: records.WithdrawOffer) -> None:
    offer = _open_offer(venue, command.offer_id, lambda each: each.sender.member == command.member)
    _end(venue, offer, "withdrawn")


def decline(venue: Venue, command: records.DeclineOffer) -> None:
    taker = command.taker
    offer = _open_offer(venue, command.offer_id, lambda each: each.recipient == taker.member)
    _end(venue, replace(offer, taker=taker), "declined")


def accept(venue: Venue, command: records.AcceptOffer) -> None:
    taker = command.taker
    offer = _open_offer(venue, command.offer_id, lambda each: each.recipient == taker.member)
    article = _article(venue, offer.terms)
    if command.revision != offer.revision:
        message = _("The offer has been changed since you saw it. Read it again.")
        raise Refusal("offer_changed", article, message)
    if (taker.member, taker.account) == (offer.sender.member, offer.sender.account):
        raise Refusal("self_trade", article, _("An account cannot deal with itself."))
    before = len(venue.events)
    _release(venue, offer)
    try:
        outcome = KINDS[type(offer.terms)].accept(venue, offer, taker)
    except Refusal:
        for hold in offer.holds:
            funds.change(venue, _key(offer.sender, hold.asset), blocked=hold.amount)
        del venue.events[before:]
        raise
    done = replace(offer, status="accepted", taker=taker, result=outcome.result, holds=())
    _keep(venue, done, outcome.operation)


def _article(venue: Venue, terms: OfferTerms) -> str:
    kind = KINDS[type(terms)]
    rule = kind.rule(venue.rules)
    if rule is None:
        message = _("The rulebook does not provide for such offers.")
        raise Refusal("not_allowed", setting(kind.setting), message)
    return rule.article


def _check(
    venue: Venue, sender: Party, recipient: str, terms: OfferTerms, *, held: tuple[Hold, ...]
) -> Checked:
    kind, article = KINDS[type(terms)], _article(venue, terms)
    off_book.require_open_day(venue, article)
    addressee = venue.state.members.get(recipient)
    if addressee and not addressee.terms.active:
        message = _("Member %s is not active.") % recipient
        raise Refusal("member_inactive", venue.rules.members.article, message)
    checked = kind.check(venue, sender, recipient, terms)
    if not kind.in_session(venue, checked.particulars):
        message = _("Offers are taken only during the trading session.")
        raise Refusal("market_closed", article, message)
    if venue.blocks_funds:
        already = {hold.asset: hold.amount for hold in held}
        for asset, amount in checked.needs.items():
            funds.require_free(venue, _key(sender, asset), amount, also_free=already.get(asset, 0))
    return checked


def _open_offer(venue: Venue, offer_id: int, is_theirs: Callable[[Offer], bool]) -> Offer:
    """A stranger gets the same answer as for an offer that never was."""
    offer = venue.state.offers.open.get(offer_id)
    if offer is None or not is_theirs(offer):
        rule = next(filter(None, (kind.rule(venue.rules) for kind in KINDS.values())), None)
        article = rule.article if rule else setting("addressed_trades")
        raise Refusal("unknown_offer", article, _("You have no open offer %d.") % offer_id)
    return offer


def _key(who: Party, asset: str) -> funds.Key:
    return who.member, who.account, asset


def _hold(venue: Venue, sender: Party, needs: Mapping[str, int]) -> tuple[Hold, ...]:
    held = [Hold(asset, funds.hold(venue, _key(sender, asset), needs[asset])) for asset in needs]
    return tuple(each for each in held if each.amount)


def _release(venue: Venue, offer: Offer) -> None:
    for hold in offer.holds:
        funds.release(venue, _key(offer.sender, hold.asset), hold.amount)


def _keep(venue: Venue, offer: Offer, operation: Operation) -> None:
    offers, now = venue.state.offers, venue.state.now
    if offer.status == "open":
        offers.open[offer.id] = offer
    else:
        del offers.open[offer.id]
    offers.last_step_id += 1
    venue.events.append(records.OfferChanged(now, offer))
    venue.events.append(records.OfferStepTaken(now, offers.last_step_id, operation, offer))


def _end(venue: Venue, offer: Offer, status: OfferStatus) -> None:
    _release(venue, offer)
    _keep(venue, replace(offer, status=status, holds=()), "removal")


def _run_due(venue: Venue) -> None:
    for offer in list(venue.state.offers.open.values()):
        kind = KINDS[type(offer.terms)]
        if not kind.in_session(venue, offer.particulars):
            _end(venue, offer, "expired")
        elif kind.is_moot(venue, offer):
            _end(venue, offer, "removed")


def _close_day(venue: Venue) -> None:
    """So no offer meets a corporate action or a new rulebook, which both come at midnight."""
    for offer in list(venue.state.offers.open.values()):
        _end(venue, offer, "expired")


def _withdraw_all(venue: Venue, member: str, broker: str | None) -> None:
    for offer in list(venue.state.offers.open.values()):
        if offer.sender.member == member and broker in (None, offer.sender.broker):
            _end(venue, offer, "removed")


OFFERS = Mechanism(
    handlers={
        records.SendOffer: send,
        records.ChangeOffer: change,
        records.WithdrawOffer: withdraw,
        records.DeclineOffer: decline,
        records.AcceptOffer: accept,
    },
    run_due=_run_due,
    close_day=_close_day,
    withdraw=_withdraw_all,
)
