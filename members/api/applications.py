"""Applications for membership: the applicant's steps, and the exchange's."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import permissions, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from members import forms
from members.access import acting_applicant, application_of
from members.admin import forms as staff_forms
from members.api.duties import PaperEntrySerializer
from members.api.people import IssuedTokenSerializer, token_answer
from members.models import Guarantee, MemberApplication
from members.services import admissions, applications
from office.api import staff
from office.api.base import NUMERIC_ID
from office.api.errors import REFUSALS
from office.api.form_bodies import NO_BODY, FormBody, body_of, body_with, described, posts
from office.api.staff import Route
from office.portal import SignatureForm
from office.services import sign_in, users
from office.views import acting_user

_DETAILS = body_with(
    forms.ApplicationForm,
    "MembershipDetails",
    **forms.fields_of(
        MemberApplication, *forms.FIRM_FIELDS, "contact_name", "rights", "special_purpose"
    ),
    markets=forms.markets_field(),
)
_ADMISSION = body_with(
    staff_forms.AdmissionForm,
    "MembershipAdmission",
    **forms.fields_of(Guarantee, *staff_forms.GUARANTEE_FIELDS),
)
_KEEPERS = staff.staff_with("members.change_memberapplication")


class ApplicantOrStaffReader(permissions.BasePermission):
    def has_permission(self, request: Any, view: Any) -> bool:
        may_read = request.user.has_perm("members.view_memberapplication")
        return bool(may_read or application_of(request.user))


class MembershipApplicationSerializer(serializers.ModelSerializer):
    username = serializers.CharField(source="user.username")
    markets = serializers.ListField(child=serializers.CharField(), help_text="Empty: all.")
    member = serializers.CharField(source="member.code", allow_null=True)

    class Meta:
        model = MemberApplication
        fields = [
            *["id", "status", *forms.FIRM_FIELDS, "contact_name", "username", "rights", "markets"],
            *["special_purpose", "submitted_at", "missing", "decision", "code", "signed_by"],
            *["signed_at", "member"],
        ]


class MembershipFileSerializer(MembershipApplicationSerializer):
    checklist = serializers.SerializerMethodField()

    class Meta(MembershipApplicationSerializer.Meta):
        fields = [*MembershipApplicationSerializer.Meta.fields, "checklist"]

    @extend_schema_field(PaperEntrySerializer(many=True))
    def get_checklist(self, application: MemberApplication) -> Any:
        entries = applications.checklist(application)
        return PaperEntrySerializer(entries, many=True, context=self.context).data


_FILE = {200: MembershipFileSerializer}


@staff.with_acts(
    MemberApplication,
    *("more", "approve", "reject"),
    Route("sign", "record-signature"),
    Route("admit", body=_ADMISSION),
)
class MembershipApplicationViewSet(viewsets.ReadOnlyModelViewSet):
    """Your application. Fill it in, add its documents, submit it, and sign once it is approved."""

    permission_classes = [ApplicantOrStaffReader]
    serializer_class = MembershipFileSerializer
    filterset_fields = ["status"]
    lookup_value_regex = NUMERIC_ID

    def get_serializer_class(self) -> type[MembershipApplicationSerializer]:
        is_list = self.action == "list"
        return MembershipApplicationSerializer if is_list else MembershipFileSerializer

    def get_queryset(self) -> QuerySet[MemberApplication]:
        user, rows = self.request.user, MemberApplication.objects.select_related("user", "member")
        if own := application_of(user):
            return rows.filter(pk=own.pk)
        return rows if user.has_perm("members.view_memberapplication") else rows.none()

    @described(body_of(staff_forms.ApplicantForm), {201: MembershipFileSerializer})
    def create(self, request: Request) -> Response:
        """For staff. Invite a firm to apply. Its contact gets a link for choosing a password."""
        staff.require(staff.staff_who("add", MemberApplication), request)
        form, actor = body_of(staff_forms.ApplicantForm).fill(request), acting_user(request)
        with transaction.atomic():
            application, _password = admissions.open_application(actor=actor, **form.cleaned_data)
            sign_in.invite(application.user, site=request.build_absolute_uri("/"), actor=actor)
        return staff.answer_with(self, application, status.HTTP_201_CREATED)

    @described(_DETAILS, _FILE)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Describe your firm, while the application is with you."""
        application = self._own()
        return self._take(applications.change, _DETAILS, partial=True, application=application)

    @posts(body_of(forms.DocumentForm), _FILE)
    def documents(self, request: Request, pk: str) -> Response:
        """Upload one item of the checklist."""
        return self._take(applications.add_document, body_of(forms.DocumentForm))

    @posts(NO_BODY, _FILE)
    def submit(self, request: Request, pk: str) -> Response:
        """Send the complete application to the exchange."""
        return self._take(applications.submit, NO_BODY)

    @posts(NO_BODY, _FILE)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Withdraw it for good."""
        return self._take(applications.withdraw, NO_BODY)

    @posts(body_of(SignatureForm), _FILE)
    def sign(self, request: Request, pk: str) -> Response:
        """Sign the contract, once the application is approved."""
        return self._take(applications.sign_contract, body_of(SignatureForm))

    @posts(NO_BODY, {201: IssuedTokenSerializer}, permission_classes=[_KEEPERS])
    def tokens(self, request: Request, pk: str) -> Response:
        """For staff. Issue the applicant a token, which is shown this once."""
        application = self._with_applicant()
        if application.status not in MemberApplication.UNDER_WAY:
            raise staff.not_now()
        return token_answer(users.issue_token(application.user, actor=acting_user(request)))

    @extend_schema(responses={204: None, **REFUSALS})
    @tokens.mapping.delete
    def revoke_tokens(self, request: Request, pk: str) -> Response:
        """For staff. Revoke all the applicant's tokens."""
        users.revoke_tokens(self._with_applicant().user, actor=acting_user(request))
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _with_applicant(self) -> MemberApplication:
        """A login that has become staff's is never taken over this way."""
        application: MemberApplication = self.get_object()
        if application.user.is_staff:
            raise PermissionDenied
        return application

    def _own(self) -> MemberApplication:
        acting_applicant(self.request)
        application: MemberApplication = self.get_object()
        return application

    def _take(self, service: Callable[..., None], body: type[FormBody], **options: Any) -> Response:
        application = self._own()
        form = body.fill(self.request, **options)
        service(application, actor=acting_user(self.request), **form.cleaned_data)
        return staff.answer_with(self, application)
