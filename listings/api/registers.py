from django.db.models import Q, QuerySet
from rest_framework import serializers, viewsets

from listings.access import IssuerOrReader
from listings.models import Issuer
from listings.models.scoping import issuer_of


class IssuerSerializer(serializers.ModelSerializer):
    securities: serializers.Field = serializers.SlugRelatedField(
        slug_field="symbol", many=True, read_only=True
    )

    class Meta:
        model = Issuer
        fields = [
            "code",
            "name",
            "local_name",
            "country",
            "registration_number",
            "lei",
            "address",
            "website",
            "founded_on",
            "year_end_month",
            "is_state",
            "securities",
        ]


class IssuerViewSet(viewsets.ReadOnlyModelViewSet):
    """Issuers that have a security here, and your own."""

    permission_classes = [IssuerOrReader]
    staff_permission = ""
    serializer_class = IssuerSerializer
    filterset_fields = ["country"]
    lookup_field = "code"
    lookup_value_regex = r"[A-Za-z0-9._-]+"
    page_order = "code"

    def get_queryset(self) -> QuerySet[Issuer]:
        issuers, own = Issuer.objects.prefetch_related("securities"), issuer_of(self.request.user)
        if self.request.user.has_perm("listings.view_issuer"):
            return issuers
        return issuers.filter(
            Q(securities__isnull=False) | Q(pk=own.pk if own else None)
        ).distinct()
