from typing import Any

from django.db.models import QuerySet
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
