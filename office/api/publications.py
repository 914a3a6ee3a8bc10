from django.db.models import QuerySet
from django.http import FileResponse
from django_filters import rest_framework as filters
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request

from office.models import Document, Notice
from office.views import document_response


class DocumentSerializer(serializers.ModelSerializer):
    url = serializers.HyperlinkedIdentityField("api:document-content")

    class Meta:
        model = Document
        fields = [
            *["id", "kind", "day", "audience", "format", "version", "is_current"],
            *["name", "issued_at", "sha256", "url"],
        ]


class DocumentViewSet(viewsets.ReadOnlyModelViewSet):
    """Price lists, and your firm's own trade certificates."""

    permission_classes = [permissions.IsAuthenticated]
    serializer_class = DocumentSerializer
    filterset_fields = ["kind", "day", "format", "is_current"]

    def get_queryset(self) -> QuerySet[Document]:
        return Document.objects.visible_to(self.request.user).defer("content")

    @extend_schema(responses={(200, "*/*"): OpenApiTypes.BINARY})
    @action(detail=True)
    def content(self, request: Request, pk: str) -> FileResponse:
        """The file itself."""
        return document_response(self.get_object(), request)


class NoticeSerializer(serializers.ModelSerializer):
    class Meta:
        model = Notice
        fields = ["id", "published_at", "audience", "title", "text"]


class NoticeFilter(filters.FilterSet):
    audience = filters.CharFilter()
    since = filters.IsoDateTimeFilter("published_at", "gte")


class NoticeViewSet(viewsets.ReadOnlyModelViewSet):
    """What the exchange has told you, latest first."""

    permission_classes = [permissions.IsAuthenticated]
    serializer_class = NoticeSerializer
    filterset_class = NoticeFilter

    def get_queryset(self) -> QuerySet[Notice]:
        return Notice.objects.visible_to(self.request.user)
