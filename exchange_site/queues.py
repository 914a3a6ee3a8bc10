"""The work that waits for staff, for the dashboard."""

from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext as _

from listings.admin.duties import OPEN
from listings.models import (
    Application,
    CorporateAction,
    DisclosureVersion,
    Duty,
    SegmentMove,
    ShareChange,
)
from members.models import Broker, Concern, MemberApplication
from office import clock, rules
from office.approvals.models import ApprovalRequest
from office.models import Deadline, Decision, RegulatorNotice, RulebookVersion
from settlement.models import Comparison, Fail, LiquidityAgreement, PriceList
from settlement.services import certificate_delivery
from surveillance import queues as discipline
from surveillance.models import Alert
from trading.models import Loan, LoanPrice, SaleRequest, TradeReport, TradeRequest


class Queue(NamedTuple):
    title: str
    size: int
    url: str


def of(user: Any) -> list[Queue]:
    """The queues that this user may see and that are not empty."""
    by_status: list[tuple[str, Any, str]] = [
        (_("Requests about trades"), TradeRequest, "awaiting_exchange"),
        (_("Trade reports to enter"), TradeReport, "submitted"),
        (_("Auctions and offers to decide"), SaleRequest, "submitted"),
        (_("Rulebook drafts"), RulebookVersion, "draft"),
        (_("Applications"), Application, "submitted"),
        (_("Approved, not yet admitted"), Application, "approved"),
        (_("Disclosures to publish"), DisclosureVersion, "submitted"),
        (_("Corporate actions to announce"), CorporateAction, "proposed"),
        (_("Changes in shares"), ShareChange, "submitted"),
        (_("Proposed moves"), SegmentMove, "proposed"),
        (_("Applications for membership"), MemberApplication, "submitted"),
        (_("Membership contracts to sign"), MemberApplication, "signed"),
        (_("Brokers to admit"), Broker, "applied"),
        (_("Would-be liquidity providers"), LiquidityAgreement, "applied"),
        (_("Overdue repos and swaps"), Loan, "overdue"),
        (_("Settlement fails"), Fail, "open"),
        (_("Reconciliation breaks"), Comparison, "break"),
    ]
    lists: list[tuple[str, QuerySet, str]] = [
        (_("To approve"), ApprovalRequest.objects.to_decide_by(user), "state=to_decide"),
        # Early, since those who work these see most other queues too.
        (_("Open alerts"), Alert.objects.filter(status="open"), "status__exact=open"),
        *discipline.lists(user),
        *(
            (title, model.objects.filter(status=status), f"status__exact={status}")
            for title, model, status in by_status
        ),
        (
            _("Late disclosures"),
            Duty.objects.filter(OPEN, deadline__due_at__lt=clock.now()),
            "state=late",
        ),
        (_("Concerns about members"), Concern.objects.filter(closed_at=None), "state=open"),
        (
            _("Decisions to deliver"),
            Decision.objects.filter(delivered_on=None),
            "state=undelivered",
        ),
        (_("Agreements to end repos"), Loan.objects.with_agreement(), "state=agreement"),
        (
            _("No settlement price for repos"),
            LoanPrice.objects.open_on(rules.today()).filter(price=None),
            f"day={rules.today()}",
        ),
        (_("Owed to the regulator"), RegulatorNotice.objects.owed(), "state=owed"),
        (_("Price lists to sign"), PriceList.objects.waiting(), "state=waiting"),
        (_("Late certificates"), certificate_delivery.late(), "state=late"),
        (_("Appeals"), Decision.objects.filter(appeal__outcome="open"), "state=appealed"),
        (
            _("Our own late steps"),
            Deadline.objects.late().filter(owed_by="exchange"),
            "state=late&owed_by__exact=exchange",
        ),
    ]
    queues = []
    for title, rows, query in lists:
        app, name = rows.model._meta.app_label, rows.model._meta.model_name
        if hasattr(rows, "cleared_for"):
            rows = rows.cleared_for(user)
        if user.has_perm(f"{app}.view_{name}") and (count := rows.count()):
            queues.append(
                Queue(title, count, f"{reverse(f'admin:{app}_{name}_changelist')}?{query}")
            )
    return queues
