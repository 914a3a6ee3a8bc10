"""Staff's part in reported trades, special auctions and tender offers."""

from django import forms

from office.api.form_bodies import body_with, field_for
from office.api.staff import Route, with_acts, with_opening
from trading import negotiation_forms as fields
from trading.admin.negotiated import PaperForm
from trading.admin.sales import ApprovalForm
from trading.api.negotiated.reports import ReportViewSet
from trading.api.sale_requests import SaleRequestViewSet
from trading.api.sales import AuctionDetailSerializer, AuctionViewSet, TenderOfferViewSet
from trading.models import Sale, SaleRequest, TradeReport

_PAPER_REPORT = body_with(
    PaperForm,
    "PaperReport",
    **{name: field_for(forms.CharField()) for name in ("kind", "symbol", "seller", "buyer")},
    quantity=field_for(fields.quantity_field()),
    price=fields.number_field("Not for a commitment."),
    made_on=field_for(forms.DateField(label="The day of the deal.")),
    last_day=forms.DateField(label="The last day to exercise a commitment."),
    **{name: forms.CharField() for name in ("commitment", "pricing", "purpose", "secured")},
    **{
        f"{side}_{name}": forms.CharField(max_length=34)
        for side in ("sell", "buy")
        for name in ("account", "nature", "shareholder")
    },
    comment=fields.comment_field(),
)
_APPROVAL = body_with(
    ApprovalForm,
    "AuctionApproval",
    last_day=forms.DateField(label="For one that runs for several days."),
    seen=forms.CharField(
        label="The quantity, least quantity and price as you read them, with spaces between."
        " If the member has changed them since, nothing is approved."
    ),
)
# Suspending the initiator is a sanction, which takes a second person.
_with_conduct = with_acts(
    Sale, "offer", "excuse", "move", "bar", "call-off", answer=AuctionDetailSerializer
)


@with_opening(TradeReport, "from-paper", _PAPER_REPORT)
@with_acts(TradeReport, "enter", "reject")
class StaffedReportViewSet(ReportViewSet):
    pass


@with_acts(SaleRequest, Route("approve", body=_APPROVAL), "question", "refuse")
class StaffedSaleRequestViewSet(SaleRequestViewSet):
    pass


@_with_conduct
class StaffedAuctionViewSet(AuctionViewSet):
    pass


@_with_conduct
class StaffedTenderOfferViewSet(TenderOfferViewSet):
    pass
