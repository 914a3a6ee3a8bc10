"""Market control, and staff's decisions on members' requests about trades."""

from typing import Any

from django.db.models import QuerySet
from django.forms.models import model_to_dict
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.models import Member
from office import rules
from office.api.errors import API_RULE, REFUSALS, RefusalSerializer
from office.api.form_bodies import body_of, posts
from office.api.staff import StaffViewSet, answer_with, staff_who, staff_with
from office.views import acting_user
from rulebook.refusal import Refusal, setting
from trading.admin.control import ACTS
from trading.admin.control_forms import DecisionForm
from trading.api.trades import TradeRequestSerializer, TradeRequestViewSet
from trading.journal import inbox
from trading.models import Intervention, TradeCorrection, TradeRequest
from trading.services import trade_requests

# Cancelling a trade takes a second person, and has its route among the approvals.
ROUTED_ACTS = (
    *("status", "technical-break", "postpone", "extend", "end-day", "member-orders"),
    *("member-terms", "price-limit", "special-pricing", "move-trade"),
)
_DECISION = body_of(DecisionForm)
_OPERATORS = staff_with("trading.control_market")


class InterventionSerializer(serializers.ModelSerializer):
    time = serializers.DateTimeField(source="entry.received_at")
    actor = serializers.CharField(source="entry.actor.username", allow_null=True)
    sequence = serializers.IntegerField(
        source="entry.sequence", allow_null=True, help_text="In the journal. Null while it waits."
    )
    refusal = RefusalSerializer(source="entry.refusal", allow_null=True)

    class Meta:
        model = Intervention
        fields = [
            *["id", "time", "title", "reason", "rule", "audience", "actor", "sequence"],
            "refusal",
        ]


class InterventionFilter(filters.FilterSet):
    actor = filters.CharFilter("entry__actor__username")
    since = filters.IsoDateTimeFilter("entry__received_at", "gte")
    until = filters.IsoDateTimeFilter("entry__received_at", "lte")


class InterventionViewSet(StaffViewSet):
    """The acts of market control, latest first, each with the engine's answer."""

    model = Intervention
    serializer_class = InterventionSerializer
    filterset_class = InterventionFilter

    def get_queryset(self) -> QuerySet[Intervention]:
        return super().get_queryset().select_related("entry__actor")


def _add_route(name: str) -> None:
    act = ACTS[name]
    body = body_of(act.form)

    def view(self: Any, request: Request) -> Response:
        if act.rule(rules.in_force()) is None:
            message = _("The rulebook does not offer this act.")
            raise Refusal("not_allowed", setting("control"), message)
        form = body.fill(request, initial=_present_terms(request))
        intervention = act.service(form.decision(acting_user(request)), **form.arguments())
        inbox.await_answer(intervention.entry)
        return answer_with(self, intervention, status.HTTP_201_CREATED)

    view.__name__, view.__doc__ = f"act_{name.replace('-', '_')}", f"{act.title}. {act.summary}"
    options = {
        "url_path": name,
        "url_name": name,
        "permission_classes": [staff_with(act.permission)],
    }
    route = posts(body, {201: InterventionSerializer}, detail=False, **options)
    setattr(InterventionViewSet, view.__name__, route(view))


def _present_terms(request: Request) -> dict[str, Any]:
    """Those of the member that the body names, so that a limit which is left out stays."""
    code = request.data.get("member") if isinstance(request.data, dict) else None
    code = str(code or "").strip()
    member = Member.objects.filter(code=code).first() if code and code.isprintable() else None
    return model_to_dict(member) if member else {}


for _name in ROUTED_ACTS:
    _add_route(_name)


class TradeRequestGroundsSerializer(serializers.ModelSerializer):
    member = serializers.CharField(source="member_id")

    class Meta:
        model = TradeRequest
        fields = ["id", "member", "reason", "intervention"]


class StaffedTradeRequestViewSet(TradeRequestViewSet):
    @extend_schema(responses={200: TradeRequestGroundsSerializer, **REFUSALS})
    @action(detail=True, permission_classes=[staff_who("view", TradeRequest)])
    def grounds(self, request: Request, pk: str) -> Response:
        """For staff. Who asks, and why."""
        return Response(TradeRequestGroundsSerializer(self.get_object()).data)

    @posts(
        _DECISION,
        {200: TradeRequestSerializer},
        url_path="carry-out",
        permission_classes=[_OPERATORS],
    )
    def carry_out(self, request: Request, pk: str) -> Response:
        """For staff. Move the trade as asked. A cancellation goes through the approvals."""
        asked = self.get_object()
        if asked.kind == TradeCorrection.Kind.CANCEL:
            message = _("Cancelling a trade needs a second person's approval.")
            raise Refusal("not_allowed", API_RULE, message)
        decision = _DECISION.fill(request).decision(acting_user(request))
        inbox.await_answer(trade_requests.carry_out(decision, asked).entry)
        return answer_with(self, asked)

    @posts(_DECISION, {200: TradeRequestSerializer}, permission_classes=[_OPERATORS])
    def reject(self, request: Request, pk: str) -> Response:
        """For staff. The member is told the reason."""
        asked = self.get_object()
        trade_requests.reject(_DECISION.fill(request).decision(acting_user(request)), asked)
        return answer_with(self, asked)
