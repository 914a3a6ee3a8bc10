"""Defining, revising and ending an index."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from listings.models import Security
from office import audiences, rules
from office.models import User
from office.services import audit, notices
from rulebook.refusal import Refusal
from settlement import baskets
from settlement.baskets import Basket, Share
from settlement.models import Constituent, IndexRevision, MarketIndex
from trading.models import DayPrice, TradingDay

KINDS = (Security.Kind.SHARE, Security.Kind.FUND_UNIT)

FreeFloats = Mapping[str, Decimal]


def candidates() -> QuerySet[Security]:
    found: QuerySet[Security] = Security.objects.not_delisted(rules.today())
    return found.filter(kind__in=KINDS)


def coming(index: MarketIndex) -> QuerySet[IndexRevision]:
    return index.revisions.filter(is_withdrawn=False, effective_on__gt=rules.today())


def preview(index: MarketIndex, revision: IndexRevision, free_floats: FreeFloats) -> Basket:
    """The index as this revision would make it at the latest closes. It checks all, stores none."""
    index.full_clean()
    revision.clean_fields(exclude=["index"])
    _check_day(index, revision.effective_on)
    if not free_floats:
        raise ValidationError(_("Give the free float of at least one security."))
    if revision.cap_percent * len(free_floats) < 100:
        message = _("%(count)d securities of at most %(cap)s percent each do not make 100.")
        values = {"count": len(free_floats), "cap": revision.cap_percent}
        raise ValidationError({"cap_percent": message % values})
    shares = {symbol: _share(index, symbol, percent) for symbol, percent in free_floats.items()}
    latest = index.levels.first() if index.pk else None
    before = latest.basket if latest else baskets.at_base(index.base_level)
    return baskets.next_close(before, shares, free_floats, revision.cap_percent, is_revised=True)


@transaction.atomic
def adopt(
    index: MarketIndex, revision: IndexRevision, free_floats: FreeFloats, *, actor: User | None
) -> MarketIndex:
    """Starts an index that is not stored yet, or revises one that is. The public is told."""
    is_new = index.pk is None
    if not is_new:
        index = _locked(index)
    preview(index, revision, free_floats)
    if is_new:
        audit.save(index, actor=actor)
    revision.index = index
    revision.save()
    Constituent.objects.bulk_create(
        Constituent(revision=revision, security_id=symbol, free_float_percent=percent)
        for symbol, percent in free_floats.items()
    )
    terms = {"effective_on": revision.effective_on, "cap_percent": revision.cap_percent}
    audit.record(
        "index.defined" if is_new else "index.revised",
        index,
        actor=actor,
        reason=revision.reason,
        free_floats=dict(free_floats),
        **terms,
    )
    title = (
        _("Index %(code)s starts on %(day)s") if is_new else _("Index %(code)s changes on %(day)s")
    )
    listed = ", ".join(f"{symbol} {percent}%" for symbol, percent in sorted(free_floats.items()))
    lines = [
        revision.reason,
        _("Constituents, with their free float: %s.") % listed,
        _("Largest weight: %s%%.") % revision.cap_percent,
        _("Rule: %s") % _article(),
    ]
    names = {"code": index.code, "day": revision.effective_on}
    notices.publish(audiences.EVERYONE, title % names, "\n".join(lines))
    return index


@transaction.atomic
def withdraw_coming(index: MarketIndex, *, reason: str, actor: User | None) -> None:
    """The last of the revisions that have not taken effect."""
    revision = coming(_locked(index)).first()
    if revision is None:
        raise Refusal("too_late", _article(), _("No revision is waiting for its day."))
    revision.is_withdrawn = True
    revision.save()
    day = revision.effective_on
    audit.record("index.revision_withdrawn", index, actor=actor, reason=reason, effective_on=day)
    title = _("Index %(code)s: the decision for %(day)s is withdrawn")
    notices.publish(audiences.EVERYONE, title % {"code": index.code, "day": day}, reason)


@transaction.atomic
def end(index: MarketIndex, *, last_day: date, reason: str, actor: User | None) -> None:
    index = _locked(index)
    if last_day < rules.today():
        raise ValidationError({"last_day": _("The last day cannot lie in the past.")})
    index.last_day = last_day
    audit.save(index, actor=actor, reason=reason)
    title = _("Index %(code)s ends on %(day)s") % {"code": index.code, "day": last_day}
    notices.publish(audiences.EVERYONE, title, reason)


def _check_day(index: MarketIndex, day: date) -> None:
    today = rules.today()
    has_closed = TradingDay.objects.filter(date__gte=day).exclude(closed_at=None).exists()
    if day < today or has_closed:
        raise Refusal("too_late", _article(), _("Choose a day that has not closed yet."))
    if index.pk and day == today:
        raise Refusal("too_late", _article(), _("A revision takes effect tomorrow or later."))
    if index.pk and index.revisions.filter(is_withdrawn=False, effective_on=day).exists():
        message = _("The index has a revision for that day already. Withdraw it first.")
        raise Refusal("duplicate_request", _article(), message)


def _share(index: MarketIndex, symbol: str, percent: Decimal) -> Share:
    security = candidates().filter(symbol=symbol).first()
    if security is None:
        raise ValidationError(_("%s is not a share or fund unit that trades here.") % symbol)
    if not 0 < percent <= 100 or percent != round(percent, 2):
        message = _("The free float of %s must be above 0 and at most 100, with two decimals.")
        raise ValidationError(message % symbol)
    if security.currency != index.currency:
        message = _("%(symbol)s is priced in %(own)s, and the index is in %(currency)s.")
        names = {"symbol": symbol, "own": security.currency, "currency": index.currency}
        raise ValidationError(message % names)
    if not security.quantity_issued:
        raise ValidationError(_("The register has no quantity issued for %s.") % symbol)
    close = _latest_close(security)
    if close is None:
        raise ValidationError(_("%s has no closing price yet.") % symbol)
    return Share(security.quantity_issued, Fraction(close), close)


def _latest_close(security: Security) -> Decimal | None:
    """In the shares that the register counts now, which a split may have changed since."""
    price = DayPrice.objects.filter(security=security).first()
    close = price.close if price else security.starting_price
    splits = security.corporate_actions.filter(
        kind="split", applied_on__gt=price.day_id if price else date.min
    )
    split = splits.order_by("applied_on").last()
    return split.reference_after if split and split.reference_after else close


def _locked(index: MarketIndex) -> MarketIndex:
    fresh: MarketIndex = MarketIndex.objects.select_for_update().get(pk=index.pk)
    if fresh.last_day:
        raise Refusal("not_allowed", _article(), _("The index has been ended."))
    return fresh


def _article() -> str:
    return rules.in_force().official_record.indices.article
