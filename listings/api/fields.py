from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django_filters import ChoiceFilter
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from listings.models import Security
from listings.models.scoping import issuer_of
from office.models import Upload


@extend_schema_field(str)
class OwnSecurityField(serializers.SlugRelatedField):
    """By symbol. An issuer can name only its own."""

    def __init__(self, **options: Any) -> None:
        super().__init__(slug_field="symbol", **options)

    def get_queryset(self) -> QuerySet[Security]:
        issuer = issuer_of(self.context["request"].user) if "request" in self.context else None
        return issuer.securities.all() if issuer else Security.objects.none()

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.CharField().run_validation(data))


class UploadSerializer(serializers.ModelSerializer):
    class Meta:
        model = Upload
        fields = ["name", "size", "sha256", "uploaded_at"]


class SymbolField(serializers.CharField):
    """Any security, by its symbol."""

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=16, **options)

    def run_validation(self, *given: Any, **options: Any) -> Any:
        security = Security.objects.filter(symbol=super().run_validation(*given, **options)).first()
        if security is None:
            raise serializers.ValidationError(_("No security has this symbol."))
        return security


class ToldStatusFilter(ChoiceFilter):
    """An issuer finds its records by the status that it has been told of."""

    def filter(self, rows: QuerySet, status: str) -> QuerySet:
        if status and issuer_of(self.parent.request.user):
            return rows.filter(
                pk__in=[each.pk for each in rows if each.status_for_issuer == status]
            )
        return rows.filter(status=status) if status else rows
