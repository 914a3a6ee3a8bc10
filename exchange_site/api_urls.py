from rest_framework.routers import SimpleRouter

from exchange_site.feeds.views import FeedViewSet
from listings.api.applications import ApplicationViewSet
from listings.api.corporate_actions import CorporateActionViewSet
from listings.api.disclosures import DisclosureViewSet, DutyViewSet
from listings.api.registers import IssuerViewSet
from members.api.accounts import AccountViewSet
from members.api.registers import BrokerViewSet, MemberViewSet
from office.api.invoices import InvoiceViewSet
from office.api.publications import DocumentViewSet, NoticeViewSet
from office.api.sanctions import SanctionViewSet
from office.webhooks.api import DeliveryViewSet, WebhookViewSet
from settlement.api.certificates import CertificateViewSet
from settlement.api.indices import IndexViewSet
from settlement.api.liquidity import AgreementViewSet, LiquidityDayViewSet, ProviderViewSet
from settlement.api.obligations import FailViewSet, ObligationViewSet, SuspendedTradeViewSet
from settlement.api.price_lists import PriceListViewSet
from surveillance.api.alerts import AlertViewSet
from surveillance.api.cases import CaseViewSet
from trading.api.funds import BalanceViewSet, WithdrawalViewSet
from trading.api.loans import routes as loan_routes
from trading.api.negotiated.crosses import CrossViewSet
from trading.api.negotiated.offers import OfferViewSet
from trading.api.negotiated.reports import ReportViewSet
from trading.api.negotiated.trades import NegotiatedTradeViewSet
from trading.api.orders import OrderViewSet
from trading.api.sale_requests import SaleRequestViewSet
from trading.api.sales import AuctionViewSet, BidViewSet, TenderOfferViewSet
from trading.api.securities import SecurityViewSet
from trading.api.trades import TradeRequestViewSet, TradeViewSet

api = SimpleRouter()
api.register("securities", SecurityViewSet, "security")
api.register("orders", OrderViewSet, "order")
api.register("feeds", FeedViewSet, "feed")
api.register("trades", TradeViewSet, "trade")
api.register("trade-requests", TradeRequestViewSet, "trade-request")
api.register("negotiated-trades", NegotiatedTradeViewSet, "negotiated-trade")
api.register("negotiated-trades/offers", OfferViewSet, "addressed-offer")
api.register("negotiated-trades/reports", ReportViewSet, "trade-report")
api.register("negotiated-trades/crosses", CrossViewSet, "cross")
api.register("balances", BalanceViewSet, "balance")
api.register("withdrawals", WithdrawalViewSet, "withdrawal")
api.register("auctions", AuctionViewSet, "auction")
api.register("tender-offers", TenderOfferViewSet, "tender-offer")
api.register("auction-bids", BidViewSet, "auction-bid")
api.register("auction-requests", SaleRequestViewSet, "auction-request")
api.register("members", MemberViewSet, "member")
api.register("brokers", BrokerViewSet, "broker")
api.register("accounts", AccountViewSet, "account")
api.register("obligations", ObligationViewSet, "obligation")
api.register("settlement-fails", FailViewSet, "settlement-fail")
api.register("suspended-trades", SuspendedTradeViewSet, "suspended-trade")
api.register("alerts", AlertViewSet, "alert")
api.register("issuers", IssuerViewSet, "issuer")
api.register("listing-applications", ApplicationViewSet, "listing-application")
api.register("disclosures", DisclosureViewSet, "disclosure")
api.register("disclosure-duties", DutyViewSet, "disclosure-duty")
api.register("corporate-actions", CorporateActionViewSet, "corporate-action")
api.register("cases", CaseViewSet, "case")
api.register("sanctions", SanctionViewSet, "sanction")
api.register("documents", DocumentViewSet, "document")
api.register("invoices", InvoiceViewSet, "invoice")
api.register("notices", NoticeViewSet, "notice")
api.register("webhooks", WebhookViewSet, "webhook")
api.register("webhook-deliveries", DeliveryViewSet, "webhook-delivery")
api.register("price-lists", PriceListViewSet, "price-list")
api.register("indices", IndexViewSet, "index")
api.register("certificates", CertificateViewSet, "certificate")
api.register("liquidity-agreements", AgreementViewSet, "liquidity-agreement")
api.register("liquidity-days", LiquidityDayViewSet, "liquidity-day")
api.register("liquidity-providers", ProviderViewSet, "liquidity-provider")
loan_routes.register(api)
