from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from office import clock, confidential
from office.approvals import values
from office.approvals.acts import ACTS, GraveAct
from rulebook.refusal import Refusal


class RequestQuerySet(models.QuerySet):
    def waiting(self) -> Self:
        return self.filter(status=ApprovalRequest.Status.WAITING, expires_at__gt=clock.now())

    def cleared_for(self, user: Any) -> Self:
        """Those who could make or approve a request see it, and so do the audit trail's readers."""
        if not user.is_authenticated:
            return self.none()
        seen: Self = confidential.Marked.cleared_for(self, user)
        concerned = Q(permission__in=user.get_all_permissions()) | Q(requested_by=user)
        if user.has_perm("office.view_auditentry"):
            private = [act.name for act in ACTS.values() if act.is_inside_information]
            concerned |= ~Q(act_name__in=private)
        return seen.filter(concerned)

    def to_decide_by(self, user: Any) -> Self:
        held = self.waiting().filter(permission__in=user.get_all_permissions())
        return held.exclude(requested_by=user)


class ApprovalRequest(models.Model):
    """A grave act as one officer asked for it. Only its status and decision ever change."""

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waits for a second person")
        APPROVED = "approved", _("Approved")
        REJECTED = "rejected", _("Rejected")
        WITHDRAWN = "withdrawn", _("Withdrawn")
        EXPIRED = "expired", _("Expired")
        UNNEEDED = "unneeded", _("Done without a second person")

    act_name = models.CharField(_("act"), max_length=40)
    title = models.CharField(_("request"), max_length=300)
    permission = models.CharField(max_length=100)
    packed_subject = models.JSONField(null=True)
    packed_values = models.JSONField()
    particulars = models.JSONField(_("particulars"))
    digest = models.CharField(max_length=64)  # the same for requests that would do one thing twice
    reason = models.TextField(_("reason"), blank=True)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", verbose_name=_("asked by")
    )
    requested_at = models.DateTimeField(_("asked"), default=clock.now)
    expires_at = models.DateTimeField(_("expires"))
    status = models.CharField(
        _("status"), max_length=10, choices=Status, default=Status.WAITING, db_index=True
    )
    decided_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, "+", null=True, verbose_name=_("decided by")
    )
    decided_at = models.DateTimeField(_("decided"), null=True)
    comment = models.TextField(_("comment"), blank=True)
    packed_result = models.JSONField(null=True)
    is_confidential = confidential.mark()

    objects = RequestQuerySet.as_manager()

    class Meta:
        verbose_name = _("request for approval")
        verbose_name_plural = _("approvals")
        ordering = ["-id"]
        default_permissions = ["view"]
        constraints = [
            models.UniqueConstraint(
                fields=["digest"], condition=Q(status="waiting"), name="one_waiting_request"
            ),
            models.CheckConstraint(
                condition=~Q(status="approved")
                | Q(decided_by__isnull=False) & ~Q(decided_by=models.F("requested_by")),
                name="approved_by_a_second_person",
            ),
        ]

    def __str__(self) -> str:
        return self.title

    @property
    def act(self) -> GraveAct:
        return ACTS[self.act_name]

    @property
    def is_waiting(self) -> bool:
        return self.status == self.Status.WAITING and clock.now() < self.expires_at

    @property
    def subject(self) -> Any:
        return values.unpack(self.packed_subject)

    @property
    def result(self) -> Any:
        """The record that the act made, if it makes one."""
        return values.unpack(self.packed_result)

    @property
    def refusal(self) -> Refusal | None:
        """The engine has the last word on what goes through it, after the approval."""
        entry = getattr(self.result, "entry", None)
        return entry.refusal if entry else None
