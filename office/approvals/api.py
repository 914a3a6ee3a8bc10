"""Only URL lists import this, since the admin's pages declare the acts."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from office.admin.cases import ReasonForm
from office.api.form_bodies import NO_BODY, body_of, body_with, posts
from office.api.staff import StaffViewSet, answer_with, page_of, staff_with
from office.approvals import services
from office.approvals.acts import ACTS, GraveAct
from office.approvals.admin import CommentForm
from office.approvals.models import ApprovalRequest
from office.approvals.serializers import ApprovalOutcomeSerializer, ApprovalSerializer
from office.views import acting_user

_COMMENT, _REASON = body_of(CommentForm), body_of(ReasonForm)


class ApprovalFilter(filters.FilterSet):
    act = filters.CharFilter("act_name")
    requested_by = filters.CharFilter("requested_by__username")

    class Meta:
        model = ApprovalRequest
        fields = ["status"]


class ApprovalViewSet(StaffViewSet):
    """Grave acts that wait for a second person, and those that were decided."""

    model = ApprovalRequest
    serializer_class = ApprovalOutcomeSerializer
    filterset_class = ApprovalFilter

    def get_queryset(self) -> QuerySet[ApprovalRequest]:
        return super().get_queryset().select_related("requested_by", "decided_by")

    def get_serializer_class(self) -> type[serializers.BaseSerializer]:
        return ApprovalSerializer if self.action == "list" else ApprovalOutcomeSerializer

    @posts(_COMMENT, {200: ApprovalOutcomeSerializer})
    def approve(self, request: Request, pk: str) -> Response:
        """The act is checked again, and carried out."""
        return self._decide(services.approve, _COMMENT)

    @posts(_REASON, {200: ApprovalOutcomeSerializer})
    def reject(self, request: Request, pk: str) -> Response:
        return self._decide(services.reject, _REASON)

    @posts(NO_BODY, {200: ApprovalOutcomeSerializer})
    def withdraw(self, request: Request, pk: str) -> Response:
        """For the person who asked."""
        return self._decide(services.withdraw, NO_BODY)

    def _decide(self, service: Any, body: Any) -> Response:
        asked, page = self.get_object(), page_of(ApprovalRequest)
        is_own = asked.requested_by == self.request.user  # the service tells such a one why not
        if not (is_own or page.may(self.request, page.acts[self.action], asked)):
            self.permission_denied(self.request)
        service(asked, actor=acting_user(self.request), **body.fill(self.request).cleaned_data)
        return answer_with(self, asked)


def _add_route(act: GraveAct) -> None:
    """The body is the act's form, and names the record whose page would show that form."""
    form = act.form
    if act.subject:
        named = forms.ModelChoiceField(act.subject._default_manager.all())
        form = type(form.__name__, (form,), {"subject": named})
    body = body_with(form, act.name.title().replace("-", ""))

    def view(self: Any, request: Request) -> Response:
        subject = body.fill(request).cleaned_data.get("subject")
        values = body.fill(request, initial=act.initial(subject)).cleaned_data
        values.pop("subject", None)
        asked = services.ask_or_do(act, subject, values, actor=acting_user(request))
        return answer_with(self, asked, status.HTTP_201_CREATED)

    view.__name__, view.__doc__ = f"ask_{act.name.replace('-', '_')}", f"Ask for this: {act.title}."
    route = posts(
        body,
        {201: ApprovalOutcomeSerializer},
        detail=False,
        url_path=act.name,
        url_name=act.name,
        permission_classes=[staff_with(act.permission)],
    )
    setattr(ApprovalViewSet, view.__name__, route(view))


for _act in ACTS.values():
    if _act.has_route:
        _add_route(_act)
