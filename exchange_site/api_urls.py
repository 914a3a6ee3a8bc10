from rest_framework.routers import SimpleRouter

from exchange_site.api.files import FileViewSet
from exchange_site.api.listing import (
    DisclosureVersionViewSet,
    StaffedApplicationViewSet,
    StaffedDutyViewSet,
)
from exchange_site.api.order_files import OrderFileViewSet
from exchange_site.feeds.views import FeedViewSet
from listings.api.changes import (
    FigureReportViewSet,
    ShareChangeViewSet,
    StaffedCorporateActionViewSet,
    StaffedIssuerViewSet,
)
from listings.api.disclosures import DisclosureViewSet
from listings.api.moves import SegmentMoveViewSet
from members.api.accounts import AccountViewSet
from members.api.applications import MembershipApplicationViewSet
from members.api.decisions import DecisionViewSet
from members.api.duties import GuaranteeViewSet, StaffedMemberViewSet, StatementViewSet
from members.api.people import PeopleViewSet
from office.api.calendar import CalendarDayViewSet, DeadlineViewSet
from office.api.publications import DocumentViewSet, NoticeViewSet
from office.api.sanctions import SanctionViewSet
from office.api.staff_records import (
    AuditEntryViewSet,
    RegulatorNoticeViewSet,
    StaffedInvoiceViewSet,
)
from office.approvals.api import ApprovalViewSet
from office.webhooks.api import DeliveryViewSet, WebhookViewSet
from settlement.api.back_office import (
    HoldingViewSet,
    InstructionViewSet,
    LedgerEntryViewSet,
    StaffedFailViewSet,
)
from settlement.api.billing import BillingViewSet
from settlement.api.certificates import CertificateViewSet
from settlement.api.days import PriceListVersionViewSet, TradingDayViewSet
from settlement.api.depository import ComparisonViewSet, DepositoryFileViewSet, DispatchViewSet
from settlement.api.indices import IndexViewSet
from settlement.api.liquidity import AgreementViewSet, LiquidityDayViewSet, ProviderViewSet
from settlement.api.obligations import ObligationViewSet, SuspendedTradeViewSet
from settlement.api.price_lists import PriceListViewSet
from surveillance.api.casework import StaffedAlertViewSet, StaffedCaseViewSet
from surveillance.api.disputes import DisputeViewSet
from surveillance.api.supervision import ComplaintViewSet, InquiryViewSet, ProceedingViewSet
from trading.api.control import InterventionViewSet, StaffedTradeRequestViewSet
from trading.api.funds import BalanceViewSet, WithdrawalViewSet
from trading.api.loans import routes as loan_routes
from trading.api.negotiated.crosses import CrossViewSet
from trading.api.negotiated.offers import OfferViewSet
from trading.api.negotiated.trades import NegotiatedTradeViewSet
from trading.api.orders import OrderViewSet
from trading.api.oversight import (
    StaffedAuctionViewSet,
    StaffedReportViewSet,
    StaffedSaleRequestViewSet,
    StaffedTenderOfferViewSet,
)
from trading.api.records import CallAuctionViewSet, JournalViewSet, TransferViewSet
from trading.api.sales import BidViewSet
from trading.api.securities import SecurityViewSet
from trading.api.trades import TradeViewSet
from trading.fix.api import FixSessionViewSet

api = SimpleRouter()
api.register("securities", SecurityViewSet, "security")
api.register("orders", OrderViewSet, "order")
api.register("feeds", FeedViewSet, "feed")
api.register("trades", TradeViewSet, "trade")
api.register("trade-requests", StaffedTradeRequestViewSet, "trade-request")
api.register("negotiated-trades", NegotiatedTradeViewSet, "negotiated-trade")
api.register("negotiated-trades/offers", OfferViewSet, "addressed-offer")
api.register("negotiated-trades/reports", StaffedReportViewSet, "trade-report")
api.register("negotiated-trades/crosses", CrossViewSet, "cross")
api.register("balances", BalanceViewSet, "balance")
api.register("withdrawals", WithdrawalViewSet, "withdrawal")
api.register("auctions", StaffedAuctionViewSet, "auction")
api.register("tender-offers", StaffedTenderOfferViewSet, "tender-offer")
api.register("auction-bids", BidViewSet, "auction-bid")
api.register("auction-requests", StaffedSaleRequestViewSet, "auction-request")
api.register("members", StaffedMemberViewSet, "member")
api.register("brokers", PeopleViewSet, "broker")
api.register("fix-sessions", FixSessionViewSet, "fix-session")
api.register("accounts", AccountViewSet, "account")
api.register("obligations", ObligationViewSet, "obligation")
api.register("settlement-fails", StaffedFailViewSet, "settlement-fail")
api.register("suspended-trades", SuspendedTradeViewSet, "suspended-trade")
api.register("alerts", StaffedAlertViewSet, "alert")
api.register("issuers", StaffedIssuerViewSet, "issuer")
api.register("listing-applications", StaffedApplicationViewSet, "listing-application")
api.register("disclosures", DisclosureViewSet, "disclosure")
api.register("disclosure-duties", StaffedDutyViewSet, "disclosure-duty")
api.register("corporate-actions", StaffedCorporateActionViewSet, "corporate-action")
api.register("cases", StaffedCaseViewSet, "case")
api.register("sanctions", SanctionViewSet, "sanction")
api.register("membership-applications", MembershipApplicationViewSet, "membership-application")
api.register("statements", StatementViewSet, "statement")
api.register("guarantees", GuaranteeViewSet, "guarantee")
api.register("decisions", DecisionViewSet, "decision")
api.register("deadlines", DeadlineViewSet, "deadline")
api.register("calendar-days", CalendarDayViewSet, "calendar-day")
api.register("share-changes", ShareChangeViewSet, "share-change")
api.register("segment-moves", SegmentMoveViewSet, "segment-move")
api.register("figure-reports", FigureReportViewSet, "figure-report")
api.register("disclosure-versions", DisclosureVersionViewSet, "queued-version")
api.register("information-requests", InquiryViewSet, "inquiry")
api.register("proceedings", ProceedingViewSet, "proceeding")
api.register("complaints", ComplaintViewSet, "complaint")
api.register("disputes", DisputeViewSet, "dispute")
api.register("order-files", OrderFileViewSet, "order-file")
api.register("files", FileViewSet, "file")
api.register("call-auctions", CallAuctionViewSet, "call-auction")
api.register("transfers", TransferViewSet, "transfer")
api.register("market-control", InterventionViewSet, "market-control")
api.register("journal", JournalViewSet, "journal")
api.register("trading-days", TradingDayViewSet, "trading-day")
api.register("price-list-versions", PriceListVersionViewSet, "price-list-version")
api.register("instructions", InstructionViewSet, "instruction")
api.register("holdings", HoldingViewSet, "holding")
api.register("ledger-entries", LedgerEntryViewSet, "ledger-entry")
api.register("dispatches", DispatchViewSet, "dispatch")
api.register("depository-files", DepositoryFileViewSet, "depository-file")
api.register("reconciliation-lines", ComparisonViewSet, "reconciliation-line")
api.register("audit-entries", AuditEntryViewSet, "audit-entry")
api.register("regulator-notices", RegulatorNoticeViewSet, "regulator-notice")
api.register("documents", DocumentViewSet, "document")
api.register("billing", BillingViewSet, "billing")
api.register("invoices", StaffedInvoiceViewSet, "invoice")
api.register("notices", NoticeViewSet, "notice")
api.register("approvals", ApprovalViewSet, "approval")
api.register("webhooks", WebhookViewSet, "webhook")
api.register("webhook-deliveries", DeliveryViewSet, "webhook-delivery")
api.register("price-lists", PriceListViewSet, "price-list")
api.register("indices", IndexViewSet, "index")
api.register("certificates", CertificateViewSet, "certificate")
api.register("liquidity-agreements", AgreementViewSet, "liquidity-agreement")
api.register("liquidity-days", LiquidityDayViewSet, "liquidity-day")
api.register("liquidity-providers", ProviderViewSet, "liquidity-provider")
loan_routes.register(api)
