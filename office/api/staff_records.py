"""The audit trail, payments of invoices, and the log of notices to the regulator."""

from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers

from office.api.invoices import InvoiceViewSet
from office.api.staff import StaffViewSet, with_acts
from office.models import AuditEntry, Invoice, RegulatorNotice


class AuditEntrySerializer(serializers.ModelSerializer):
    actor = serializers.CharField(
        source="actor.username", allow_null=True, help_text="Null: the system."
    )

    class Meta:
        model = AuditEntry
        fields = [
            *["id", "at", "actor", "action", "subject_type", "subject_id", "subject", "reason"],
            "details",
        ]


class AuditEntryFilter(filters.FilterSet):
    actor = filters.CharFilter("actor__username")
    since = filters.IsoDateTimeFilter("at", "gte")
    until = filters.IsoDateTimeFilter("at", "lte")

    class Meta:
        model = AuditEntry
        fields = ["action", "subject_type", "subject_id"]


class AuditEntryViewSet(StaffViewSet):
    """Who changed or did what, latest first."""

    model = AuditEntry
    serializer_class = AuditEntrySerializer
    filterset_class = AuditEntryFilter

    def get_queryset(self) -> QuerySet[AuditEntry]:
        return super().get_queryset().select_related("actor")


@with_acts(Invoice, "pay", "cancel")
class StaffedInvoiceViewSet(InvoiceViewSet):
    pass


class RegulatorNoticeSerializer(serializers.ModelSerializer):
    sent_at = serializers.DateTimeField(allow_null=True)
    is_late = serializers.BooleanField()

    class Meta:
        model = RegulatorNotice
        fields = [
            *["id", "title", "text", "rule", "owed_at", "due_at", "sent_at", "is_late"],
            "handed_over_how",
        ]


class RegulatorNoticeFilter(filters.FilterSet):
    is_owed = filters.BooleanFilter(method="by_debt")

    def by_debt(self, rows: QuerySet, _name: str, is_owed: bool) -> QuerySet:
        owed = RegulatorNotice.objects.owed()
        return rows.filter(pk__in=owed) if is_owed else rows.exclude(pk__in=owed)


@with_acts(RegulatorNotice, "hand-over", "email")
class RegulatorNoticeViewSet(StaffViewSet):
    """What the exchange has told the regulator, or still owes it."""

    model = RegulatorNotice
    serializer_class = RegulatorNoticeSerializer
    filterset_class = RegulatorNoticeFilter

    def get_queryset(self) -> QuerySet[RegulatorNotice]:
        return super().get_queryset().select_related("email")
