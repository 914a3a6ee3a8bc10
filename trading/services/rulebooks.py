"""Changing the rulebook: a draft, a second person's approval, and notice to members."""

from datetime import date, timedelta

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from listings.models import Security
from office import audiences, clock, rules
from office.models import RulebookVersion, User
from office.services import audit, notices
from rulebook import loading
from rulebook.differences import differences
from rulebook.refusal import Refusal
from trading.engine.commands import AdoptRulebook, RevokeRulebook
from trading.journal import inbox
from trading.models import Balance, EngineStatus

Status = RulebookVersion.Status


def earliest_effective_day() -> date:
    """Counted from today, and after every version that is approved already."""
    rule, today = rules.in_force().rule_changes, rules.today()
    if rule.business_days:
        after_notice = rules.calendar().add(today, rule.notice_days)
    else:
        after_notice = today + timedelta(days=rule.notice_days)
    return max(after_notice, rules.approved_versions()[0].effective_on + timedelta(days=1))


def predecessor(version: RulebookVersion) -> RulebookVersion | None:
    """The approved version that this one changes."""
    versions = rules.approved_versions()
    if version.status == Status.APPROVED:
        versions = [each for each in versions if each.effective_on < version.effective_on]
    return versions[0] if versions else None


def problems(text: str) -> list[str]:
    """Why this exchange cannot adopt the text. Each message starts with its key."""
    try:
        draft = loading.check(text)
    except loading.RulebookError as error:
        return list(error.problems)
    current = rules.in_force()
    found = [
        f"{key}: " + _("A running exchange cannot change this.")
        for key in ("currency", "time_zone")
        if getattr(draft, key) != getattr(current, key)
    ]
    if draft.blocked_funds is None and Balance.objects.exclude(amount=0).exists():
        found.append("blocked_funds: " + _("Members still have funds on deposit."))
    keys = {
        "segment": "listing.segments",
        "kind": "securities.kinds",
        "method": "methods",
        "limit_group": "price_limit.groups",
    }
    for security in Security.objects.all():
        for name, message in security.problems_under(draft).items():
            found.append(f"{keys[name]}: {security.symbol}: {message}")
    return found


@transaction.atomic
def save_draft(version: RulebookVersion, *, actor: User) -> None:
    if version.pk:
        _locked_draft(version)
    version.text = loading.with_plain_line_ends(version.text)
    if found := problems(version.text):
        raise ValidationError(found)
    version.save()
    version.authors.add(actor)
    audit.record(
        "rulebook.drafted",
        version,
        actor=actor,
        effective_on=version.effective_on,
        changes=_change_lines(version),
    )


@transaction.atomic
def approve(version: RulebookVersion, *, actor: User, seen: str) -> None:
    """`seen` is the fingerprint of the draft that the approver read."""
    EngineStatus.objects.select_for_update().get()  # one approval at a time
    version, article = _locked_draft(version), rules.in_force().rule_changes.article
    if version.authors.filter(pk=actor.pk).exists():
        message = _("You worked on this draft, so someone else must approve it.")
        raise Refusal("needs_second_person", article, message)
    if seen != version.fingerprint:
        raise Refusal("not_allowed", article, _("The draft has changed. Read it again."))
    if version.effective_on < (earliest := earliest_effective_day()):
        message = _("Approved today, it can be in force from %s at the earliest.") % earliest
        raise Refusal("notice_too_short", article, message)
    if found := problems(version.text):
        raise Refusal("invalid_rulebook", article, " ".join(found))
    changes = _change_lines(version)
    version.status, version.approved_by, version.approved_at = Status.APPROVED, actor, clock.now()
    version.save()
    inbox.submit(AdoptRulebook(rulebook=version.text, effective=version.effective_on), actor=actor)
    audit.record("rulebook.approved", version, actor=actor, changes=changes)
    title = _("The rulebook changes on %s") % version.effective_on
    text = "\n".join([version.summary, *changes, _("Rule: %s") % article])
    notices.publish(audiences.EVERYONE, title, text)


@transaction.atomic
def withdraw(version: RulebookVersion, *, actor: User) -> None:
    version = _locked_draft(version)
    version.status = Status.WITHDRAWN
    version.save()
    audit.record("rulebook.withdrawn", version, actor=actor)


def is_revocable(version: RulebookVersion) -> bool:
    """Only the last one, since each version is a change of the one before."""
    return version == rules.approved_versions()[0] and version.effective_on > rules.today()


@transaction.atomic
def revoke(version: RulebookVersion, *, actor: User) -> None:
    EngineStatus.objects.select_for_update().get()
    version = RulebookVersion.objects.get(pk=version.pk)
    article = rules.in_force().rule_changes.article
    if not is_revocable(version):
        message = _("Only the last approved version can be revoked, before it is in force.")
        raise Refusal("not_allowed", article, message)
    version.status = Status.WITHDRAWN
    version.save()
    inbox.submit(RevokeRulebook(effective=version.effective_on), actor=actor)
    audit.record("rulebook.revoked", version, actor=actor)
    title = _("The rulebook does not change on %s") % version.effective_on
    notices.publish(audiences.EVERYONE, title, version.summary)


def _locked_draft(version: RulebookVersion) -> RulebookVersion:
    stored = RulebookVersion.objects.select_for_update().get(pk=version.pk)
    if stored.status != Status.DRAFT:
        article = rules.in_force().rule_changes.article
        raise Refusal("not_allowed", article, _("This version is no longer a draft."))
    return stored


def _change_lines(version: RulebookVersion) -> list[str]:
    before = predecessor(version)
    found = differences(before.rules, version.rules) if before else []
    return [f"{each.key}: {each.before or '–'} → {each.after or '–'}" for each in found]
