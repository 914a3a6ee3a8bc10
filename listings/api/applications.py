from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from django_filters import CharFilter, FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, parsers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from listings.access import IssuerOrReader, acting_issuer
from listings.api.fields import OwnSecurityField, ToldStatusFilter, UploadSerializer
from listings.forms import NAMED_CODE_PAGES
from listings.models import Application
from listings.models.figures import STATED_FIELDS
from listings.models.scoping import issuer_of
from listings.models.terms import ISSUE_FIELDS
from listings.services import applications, assessment
from listings.views.applications import open_segments
from office import rules
from office.api.base import NUMERIC_ID, ExactModelSerializer, StrictSerializer
from office.api.errors import REFUSALS
from office.views import acting_user


class ChecklistItemSerializer(serializers.Serializer):
    item = serializers.CharField()
    title = serializers.CharField()
    article = serializers.CharField()
    is_required = serializers.BooleanField()
    document = serializers.IntegerField(source="document.pk", allow_null=True)
    file = UploadSerializer(source="document.upload", allow_null=True)


class ApplicationSerializer(ExactModelSerializer):
    issuer: serializers.Field = serializers.SlugRelatedField(slug_field="code", read_only=True)
    security = OwnSecurityField(
        required=False,
        allow_null=True,
        help_text="To move one that is listed; its terms are copied.",
    )
    statements = serializers.ListField(child=serializers.CharField(), required=False)
    status = serializers.SerializerMethodField()
    holder_counts = serializers.DictField(
        child=serializers.IntegerField(), read_only=True, allow_null=True
    )
    checklist = serializers.SerializerMethodField()

    class Meta:
        model = Application
        read_only_fields = [
            "submitted_at",
            "awaits_signature",
            "agreement_signed_at",
            "first_trading_day",
        ]
        fields = [
            *["id", "issuer", "segment", "security", *ISSUE_FIELDS, *STATED_FIELDS],
            *["status", "holder_counts", "checklist", *read_only_fields],
        ]
        extra_kwargs = {name: {"required": False} for name in ("symbol", "name", "currency")}

    @extend_schema_field(serializers.ChoiceField(Application.Status.choices))
    def get_status(self, application: Application) -> str:
        return (
            application.status_for_issuer
            if issuer_of(self.context["request"].user)
            else application.status
        )

    @extend_schema_field(ChecklistItemSerializer(many=True))
    def get_checklist(self, application: Application) -> Any:
        items = assessment.checklist(application, application.documents.all())
        return ChecklistItemSerializer(items, many=True).data

    def create(self, values: dict[str, Any]) -> Application:
        return self.update(Application(issuer=acting_issuer(self.context["request"])), values)

    def update(self, application: Application, values: dict[str, Any]) -> Application:
        for name, value in values.items():
            setattr(application, name, value)
        applications.save_draft(application, actor=acting_user(self.context["request"]))
        return application


class ApplicationDocumentSerializer(StrictSerializer):
    item = serializers.CharField(help_text="From the application's checklist.")
    file = serializers.FileField()


class HolderListSerializer(StrictSerializer):
    file = serializers.FileField(
        help_text="With the columns holder, quantity, category, and optionally id."
    )
    encoding = serializers.ChoiceField(NAMED_CODE_PAGES, required=False)


class SignatureSerializer(StrictSerializer):
    signed_by = serializers.CharField(max_length=200)


class OpenSegmentSerializer(serializers.Serializer):
    segment = serializers.CharField(source="key")
    name = serializers.CharField(source="rule.name")
    requirements = serializers.ListField(child=serializers.CharField())
    statements = serializers.SerializerMethodField(help_text="Those that an application may make.")
    movable = serializers.ListField(
        child=serializers.CharField(), help_text="Your securities that could move there."
    )

    def get_statements(self, segment: dict[str, Any]) -> dict[str, str]:
        listing = rules.in_force().listing
        names = [each.statement for each in (*listing.criteria, *segment["rule"].criteria)]
        return {name: listing.statements[name] for name in names if name}


class ApplicationFilter(FilterSet):
    issuer = CharFilter("issuer__code")
    status = ToldStatusFilter(choices=Application.Status.choices)


def _step(
    request: type[serializers.Serializer] | None = None, *, upload: bool = False
) -> Callable[..., Any]:
    options: dict[str, Any] = {"parser_classes": [parsers.MultiPartParser]} if upload else {}
    documented = extend_schema(request=request, responses={200: ApplicationSerializer, **REFUSALS})
    return lambda method: documented(action(detail=True, methods=["post"], **options)(method))


class ApplicationViewSet(
    mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet
):
    """Your listing applications. Make a draft, add its documents, then submit it."""

    permission_classes = [IssuerOrReader]
    staff_permission = "listings.view_application"
    serializer_class = ApplicationSerializer
    filterset_class = ApplicationFilter
    http_method_names = ["get", "post", "patch", "head", "options"]
    lookup_value_regex = NUMERIC_ID

    def get_queryset(self) -> QuerySet[Application]:
        own: QuerySet[Application] = Application.objects.visible_to(self.request.user)
        own = own.select_related("issuer", "security", "decision")
        return own.prefetch_related("documents__upload")

    @extend_schema(responses=OpenSegmentSerializer(many=True))
    @action(detail=False, pagination_class=None, filter_backends=[])
    def segments(self, request: Request) -> Response:
        """The segments that you may apply for."""
        return Response(
            OpenSegmentSerializer(open_segments(acting_issuer(request)), many=True).data
        )

    @_step(ApplicationDocumentSerializer, upload=True)
    def documents(self, request: Request, pk: str) -> Response:
        """Upload one item of the checklist."""
        return self._take(applications.add_document, ApplicationDocumentSerializer)

    @_step(HolderListSerializer, upload=True)
    def holders(self, request: Request, pk: str) -> Response:
        """Upload the list of holders."""
        return self._take(applications.add_holder_list, HolderListSerializer)

    @_step()
    def submit(self, request: Request, pk: str) -> Response:
        return self._take(applications.submit, StrictSerializer)

    @_step()
    def withdraw(self, request: Request, pk: str) -> Response:
        return self._take(applications.withdraw, StrictSerializer)

    @_step(SignatureSerializer)
    def sign(self, request: Request, pk: str) -> Response:
        """Sign the listing agreement, once the approval is delivered."""
        return self._take(applications.sign_agreement, SignatureSerializer)

    def _take(self, service: Callable[..., None], body: type[serializers.Serializer]) -> Response:
        application, given = self.get_object(), body(data=self.request.data)
        given.is_valid(raise_exception=True)
        service(application, actor=acting_user(self.request), **given.validated_data)
        return Response(self.get_serializer(self.get_queryset().get(pk=application.pk)).data)
