"""A price list's life: its terms at the close, its versions, sign-off and correction."""

from collections.abc import Iterable, Sequence
from typing import Any

import msgspec
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import CorporateAction, Security
from office import audiences, rules
from office.models import Document, User
from office.services import audit, documents, notices
from rulebook.refusal import Refusal
from settlement.bulletin import Bulletin
from settlement.documents import price_list as files
from settlement.models import ClosingTerms, DayClose, PriceList, Signature
from settlement.services import index_levels, official
from trading.engine.events import Closing
from trading.journal.rows import optional
from trading.models import Trade, TradeRequest, TradingDay


def keep_closing_terms(day: TradingDay, closings: Sequence[Closing] = (), **_rest: Any) -> None:
    """Runs in the engine's transaction, so it only copies. A later correction changes none."""
    register = Security.objects.values_list("symbol", "segment", "quantity_issued")
    segments = {symbol: segment for symbol, segment, _quantity in register}
    quantities = {symbol: quantity for symbol, _segment, quantity in register}
    # An engine that catches up on several days closes them before the register hears of a split.
    splits = CorporateAction.objects.filter(kind="split", status="announced")
    for split in splits.select_related("security").order_by("record_date"):
        symbol = split.security.symbol
        is_applied = closings and split.record_date < closings[0].settlement_date
        if is_applied and (old := quantities[symbol]) and split.new_shares and split.old_shares:
            quantities[symbol] = max(old * split.new_shares // split.old_shares, 1)
    terms = (
        ClosingTerms(
            day=day,
            security_id=each.symbol,
            segment=segments[each.symbol],
            quantity_issued=quantities[each.symbol],
            best_bid=optional(each.best_bid),
            best_offer=optional(each.best_offer),
            settlement_date=each.settlement_date,
            bond=msgspec.json.encode(each.bond).decode() if each.bond else "",
            ex_coupon_until=each.ex_coupon_until,
        )
        for each in closings
    )
    ClosingTerms.objects.bulk_create(terms, ignore_conflicts=True, batch_size=1000)


def record_version(documents: Iterable[Document], **_rest: Any) -> None:
    """Runs in the transaction that stores a version's files, so the regulator is told once."""
    for document in documents:
        if (document.kind, document.format) == (Document.Kind.PRICE_LIST, Document.Format.JSON):
            _record(bytes(document.content).decode())


@transaction.atomic
def sign(price_list: PriceList, *, actor: User) -> None:
    article = rules.in_force(price_list.day_id).documents.price_list.article
    day = _locked_day(price_list, article)
    if Signature.objects.filter(price_list=price_list).exists():
        raise Refusal("duplicate_request", article, _("This version is signed already."))
    if not official.is_official(day):
        moment = official.official_at(day)
        assert moment is not None
        message = _("Members may ask for corrections until %s. Sign it after that.")
        raise Refusal("not_allowed", article, message % f"{rules.local(moment):%Y-%m-%d %H:%M}")
    undecided = TradeRequest.objects.filter(status=TradeRequest.Status.AWAITING_EXCHANGE)
    if undecided.filter(trade__day=day).exists():
        message = _("A request about one of the day's trades waits for its decision.")
        raise Refusal("not_allowed", article, message)
    Signature.objects.create(price_list=price_list, signed_by=actor)
    checksums = dict(price_list.files().values_list("name", "sha256"))
    audit.record("price_list.signed", price_list, actor=actor, sha256=checksums)


@transaction.atomic
def correct(
    price_list: PriceList,
    *,
    reason: str,
    actor: User | None,
    symbol: str = "",
    quantity_issued: int | None = None,
    segment: str = "",
) -> PriceList:
    """A new version, with the names that the register has now and these terms of one security."""
    rulebook = rules.in_force(price_list.day_id)
    article = rulebook.official_record.corrections.article
    day = _locked_day(price_list, article)
    if not reason.strip():
        raise ValidationError({"reason": _("A correction needs its reason.")})
    if segment and segment not in rulebook.listing.segments:
        raise ValidationError({"segment": _("That day's rulebook has no such segment.")})
    if symbol or quantity_issued or segment:
        _amend(day, symbol, quantity_issued, segment, reason=reason, actor=actor)
    drafts = files.next_version(day, rulebook, reason.strip())
    if not drafts:
        message = _("Nothing would change. Mend the register first, or give the right terms here.")
        raise Refusal("not_allowed", article, message)
    documents.issue(documents.prepare(drafts))
    corrected: PriceList = day.price_lists.all()[0]
    audit.record("price_list.corrected", corrected, actor=actor, reason=reason)
    return corrected


@transaction.atomic
def leave_out(trade: Trade, *, reason: str, actor: User | None) -> None:
    """A new version without a direct trade that was cancelled. A close still to come omits it."""
    day = TradingDay.objects.select_for_update().get(date=trade.day_id)
    if not day.price_lists.exists():
        return
    if drafts := files.next_version(day, rules.in_force(day.date), reason, names_trades=False):
        documents.issue(documents.prepare(drafts))
        audit.record("price_list.corrected", day.price_lists.all()[0], actor=actor, reason=reason)


def _amend(
    day: TradingDay,
    symbol: str,
    quantity: int | None,
    segment: str,
    *,
    reason: str,
    actor: User | None,
) -> None:
    terms = day.closing_terms.filter(security__symbol=symbol).first()
    if terms is None:
        raise ValidationError({"symbol": _("Name a security whose terms that day's close kept.")})
    terms.quantity_issued = quantity or terms.quantity_issued
    terms.segment = segment or terms.segment
    if "quantity_issued" in audit.save(terms, actor=actor, reason=reason):
        index_levels.restate_if_latest(day)


def _record(content: str) -> None:
    bulletin = msgspec.json.decode(content, type=Bulletin)
    day = TradingDay.objects.get(date=bulletin.day)
    # Until the day is official a list is provisional, and cannot have been signed.
    is_correction = bulletin.version > 1 and official.is_official(day)
    can_be_told = bool(audiences.addresses(audiences.REGULATOR))
    PriceList.objects.create(
        day=day,
        version=bulletin.version,
        reason=bulletin.reason,
        regulator_told=is_correction and can_be_told,
        content=content,
    )
    if is_correction:
        title = _("The price list of %(day)s is corrected by version %(version)d")
        title %= {"day": bulletin.day, "version": bulletin.version}
        article = rules.in_force(bulletin.day).official_record.corrections.article
        text = f"{bulletin.reason}\n{_('Rule: %s') % article}"
        notices.send(audiences.REGULATOR, title, text, rule=article)
        notices.publish(audiences.EVERYONE, title, text)
        if not can_be_told:
            why = _("No email went to it, because EXCHANGE_REGULATOR_EMAIL is not set.")
            notices.publish(audiences.STAFF, _("Tell the regulator: %s") % title, f"{why}\n{text}")


def _locked_day(price_list: PriceList, article: str) -> TradingDay:
    day: TradingDay = TradingDay.objects.select_for_update().get(date=price_list.day_id)
    if not price_list.is_current:
        raise Refusal("too_late", article, _("A later version has replaced this one."))
    if not DayClose.objects.filter(day=day, revision=day.revision).exists():
        message = _("A trade was corrected, and the day's close is running again. Try again soon.")
        raise Refusal("not_allowed", article, message)
    return day
