"""A member's disputes before the court. Its administrator acts for it."""

from django.core.exceptions import PermissionDenied
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from members.access import acting_administrator
from members.models import Member
from office.api.base import ExactModelSerializer
from office.api.errors import REFUSALS
from office.api.form_bodies import LARGEST_ID, body_of, body_with, described, posts
from office.api.staff import answer_with
from office.views import acting_user
from surveillance import access, forms
from surveillance.api.supervision import FILING, PapersViewSet, SharedFilingSerializer
from surveillance.models import Arbitrator, Dispute
from surveillance.services import court, disputes


def _choice(text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        min_value=1, max_value=LARGEST_ID, required=False, help_text=text
    )


_CLAIM, _WITHDRAWAL = body_of(forms.ClaimForm), body_of(forms.WithdrawalForm)
_PANEL = body_with(
    forms.PanelChoiceForm,
    "PanelChoice",
    arbitrator=_choice("Yours, by id. It is named once."),
    president=_choice("The one that you propose, by id."),
)


class ArbitratorSerializer(serializers.ModelSerializer):
    class Meta:
        model = Arbitrator
        fields = ["id", "name"]


class DisputeSerializer(ExactModelSerializer):
    number = serializers.CharField()
    claimant = serializers.CharField(source="claimant_id")
    respondent = serializers.CharField(source="respondent_id")
    claimants_arbitrator = ArbitratorSerializer(allow_null=True)
    respondents_arbitrator = ArbitratorSerializer(allow_null=True)
    president = ArbitratorSerializer(allow_null=True)
    filings = SharedFilingSerializer(many=True)

    class Meta:
        model = Dispute
        fields = [
            *["id", "number", "status", "claimant", "respondent", "subject", "trade", "amount"],
            *["currency", "court", "rule", "filed_at", "answer_by", *Dispute.SEATS, "outcome"],
            *["award", "votes", "ruling", "ended_at", "filings"],
        ]


_DISPUTE = {200: DisputeSerializer}


class DisputeViewSet(PapersViewSet):
    """The disputes to which your firm is a party. The other party reads all that you file."""

    queryset = Dispute.objects.select_related(*Dispute.SEATS)
    own = staticmethod(access.disputes_of)
    staff_permission = "surveillance.view_dispute"
    serializer_class = DisputeSerializer
    parser_classes = _CLAIM.parser_classes
    filterset_fields = ["status"]

    @described(_CLAIM, {201: DisputeSerializer})
    def create(self, request: Request) -> Response:
        """File a claim against another member."""
        claimant, form = self._firm(), _CLAIM.fill(request)
        made = disputes.file_claim(
            claimant=claimant, actor=acting_user(request), **form.cleaned_data
        )
        return answer_with(self, made, status.HTTP_201_CREATED)

    @posts(FILING, _DISPUTE)
    def filings(self, request: Request, pk: str) -> Response:
        """File a paper."""
        return self.file(disputes.submit, self.own_record(), member=self._firm())

    @extend_schema(responses={200: ArbitratorSerializer(many=True), **REFUSALS})
    @action(detail=True, pagination_class=None, filter_backends=[])
    def arbitrators(self, request: Request, pk: str) -> Response:
        """The members of the court who may still be chosen."""
        return Response(ArbitratorSerializer(court.eligible_for(self.get_object()), many=True).data)

    @posts(_PANEL, _DISPUTE)
    def panel(self, request: Request, pk: str) -> Response:
        """Name your arbitrator, or propose the president."""
        dispute, member = self.own_record(), self._firm()
        form = _PANEL.fill(request, dispute=dispute, member=member)
        court.choose(dispute, member=member, actor=acting_user(request), **form.cleaned_data)
        return answer_with(self, dispute)

    @posts(_WITHDRAWAL, _DISPUTE)
    def withdraw(self, request: Request, pk: str) -> Response:
        """As the claimant, withdraw the claim."""
        dispute = self.own_record()
        if dispute.claimant != self._firm():
            raise PermissionDenied
        form = _WITHDRAWAL.fill(request)
        disputes.withdraw(dispute, actor=acting_user(request), **form.cleaned_data)
        return answer_with(self, dispute)

    def _firm(self) -> Member:
        return acting_administrator(self.request).member
