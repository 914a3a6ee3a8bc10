from django.db import transaction
from django.utils.translation import gettext as _

from members import signals
from members.models import OWN_ACCOUNT, Account, Broker, Measure, Member, Rights
from office import rules
from office.models import User
from office.prepared import Prepared
from office.services import audit, notices, users
from rulebook.refusal import Refusal, setting

_SPONSORS_TERMS = {"role", "is_active", "status", "largest_quantity", "largest_value", "symbols"}


def lock() -> None:
    """Every change to members and their people takes this first, so they come one at a time.

    It leaves the key free, or the engine could not store the first member's orders meanwhile.
    """
    Member.objects.select_for_update(no_key=True).order_by("id").first()


def locked_member(code: str) -> Member:
    lock()
    return Member.objects.get(code=code)


_ACCOUNT = Prepared(
    lambda member, number: Account.objects.filter(member=member, number=number).only("is_open"),
    "member",
    "number",
)


@transaction.atomic
def save_member(member: Member, *, actor: User | None, reason: str = "") -> None:
    lock()
    is_new = member.pk is None
    changes = audit.save(member, actor=actor, reason=reason)
    if changes.get("special_purpose", ["", ""])[1]:
        require_special_members()
    if changes:
        signals.member_changed.send(Member, member=member, actor=actor)
    if is_new:
        own = Account(
            member=member, number=OWN_ACCOUNT, type=Account.Type.DEALER, holder=member.name
        )
        save_account(own, actor=actor)
    elif _narrows_rights(changes):
        signals.rights_narrowed.send(Member, member=member, actor=actor)
        text = _(
            "Rights: %(rights)s. Markets: %(markets)s. "
            "Your open orders are halted; release those that you may still hold."
        ) % {"rights": member.get_rights_display(), "markets": member.market_names}
        notices.send(member.party.audience, _("Your rights to trade have changed"), text)


@transaction.atomic
def save_broker(broker: Broker, *, actor: User | None, reason: str = "") -> None:
    lock()
    is_new = broker.pk is None
    changes = audit.save(broker, actor=actor, reason=reason)
    if "role" in changes and broker.is_sponsored:
        require_sponsored_clients()
    before = changes["status"][0] if "status" in changes else Broker.Status.ADMITTED
    if before not in (Broker.Status.ADMITTED, Broker.Status.SUSPENDED) or {
        "licence",
        "identity_document",
    } & set(changes):
        _require_free_to_join(broker)
    if broker.is_sponsored and _SPONSORS_TERMS & set(changes):
        signals.member_changed.send(Member, member=locked_member(broker.member_id), actor=actor)
    if not broker.has_access and not is_new and {"is_active", "status"} & set(changes):
        users.revoke_tokens(broker.user, actor=actor)
        if broker.is_sponsored:
            signals.sponsorship_ended.send(Broker, client=broker, actor=actor)


def save_account(account: Account, *, actor: User | None) -> None:
    audit.save(account, actor=actor)


def require_account(member: str, number: str, *, even_closed: bool = False) -> None:
    account = _ACCOUNT.first(member=member, number=number)
    if not (account and (account.is_open or even_closed)):
        message = _("%(member)s has no open account “%(number)s”.")
        message %= {"member": member, "number": number}
        raise Refusal("unknown_account", rules.in_force().accounts.article, message)


def require_special_members() -> None:
    if rules.in_force().membership.special_members is None:
        message = _("The rulebook has no special members.")
        raise Refusal("not_allowed", setting("membership.special_members"), message)


def require_sponsored_clients() -> None:
    if rules.in_force().membership.sponsored_clients is None:
        message = _("The rulebook has no sponsored clients.")
        raise Refusal("not_allowed", setting("membership.sponsored_clients"), message)


def plain(number: str) -> str:
    """A licence or registration number without its spacing, punctuation and letter case."""
    return "".join(filter(str.isalnum, number)).casefold()


def _narrows_rights(changes: dict[str, list]) -> bool:
    old, new = changes.get("rights", [Rights.FULL] * 2)
    had, has = changes.get("markets", [[], []])
    loses_market = bool(has) and (not had or not set(had) <= set(has))
    return loses_market or Rights.values.index(new) > Rights.values.index(old)


def other_records(broker: Broker) -> list[Broker]:
    """Of the same person, who is known by licence or by identity document."""
    if broker.role not in Broker.LICENSED_ROLES:
        return []
    licensed = Broker.objects.filter(role__in=Broker.LICENSED_ROLES).select_related("member")
    return [
        other
        for other in licensed.exclude(pk=broker.pk)
        if any(
            plain(getattr(broker, name)) == plain(getattr(other, name)) != ""
            for name in ("licence", "identity_document")
        )
    ]


def _require_free_to_join(broker: Broker) -> None:
    if broker.status not in Broker.WITH_THE_MEMBER:
        return
    rule, others = rules.in_force().membership, other_records(broker)
    running = Measure.objects.filter(broker__in=others, ended_on=None)
    if running.filter(may_reapply_on__gt=rules.today()).exists():
        message = _("This person was excluded from trading, and cannot apply again.")
        raise Refusal("not_allowed", rule.broker_exclusion.article, message)
    if running.filter(kind=Measure.Kind.SUSPENSION).exists():
        message = _("This person is suspended from trading.")
        raise Refusal("not_allowed", rule.broker_suspension.article, message)
    if any(other.is_with_a_member for other in others):
        message = _("This person is registered already, and may act for one member only.")
        raise Refusal("not_allowed", rule.brokers.article, message)
