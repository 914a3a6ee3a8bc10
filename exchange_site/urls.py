from django.contrib import admin
from django.contrib.auth import views as auth
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from exchange_site import dashboard, portal
from listings.api.applications import ApplicationViewSet
from listings.api.corporate_actions import CorporateActionViewSet
from listings.api.disclosures import DisclosureViewSet, DutyViewSet
from listings.api.registers import IssuerViewSet
from office import views as office
from office.api.publications import DocumentViewSet, NoticeViewSet
from trading.api.funds import BalanceViewSet, WithdrawalViewSet
from trading.api.orders import OrderViewSet
from trading.api.securities import SecurityViewSet
from trading.api.trades import TradeRequestViewSet, TradeViewSet

api = SimpleRouter()
api.register("securities", SecurityViewSet, "security")
api.register("orders", OrderViewSet, "order")
api.register("trades", TradeViewSet, "trade")
api.register("trade-requests", TradeRequestViewSet, "trade-request")
api.register("balances", BalanceViewSet, "balance")
api.register("withdrawals", WithdrawalViewSet, "withdrawal")
api.register("issuers", IssuerViewSet, "issuer")
api.register("listing-applications", ApplicationViewSet, "listing-application")
api.register("disclosures", DisclosureViewSet, "disclosure")
api.register("disclosure-duties", DutyViewSet, "disclosure-duty")
api.register("corporate-actions", CorporateActionViewSet, "corporate-action")
api.register("documents", DocumentViewSet, "document")
api.register("notices", NoticeViewSet, "notice")

staff_only = admin.site.admin_view

urlpatterns = [
    path("", include("exchange_site.public.urls")),
    path("accounts/home/", portal.home, name="home"),
    path("portal/", portal.overview, name="portal"),
    path("portal/notices/", portal.notices, name="portal-notices"),
    path("portal/auctions/", portal.auctions, name="portal-auctions"),
    path("portal/auctions/<int:pk>/", portal.auction, name="portal-auction"),
    path("documents/<int:pk>/", office.download_document, name="document-download"),
    path("invoices/<int:pk>/", office.download_invoice, name="invoice-download"),
    path("", include("listings.urls")),
    path("accounts/login/", auth.LoginView.as_view(), name="login"),
    path("accounts/logout/", auth.LogoutView.as_view(), name="logout"),
    path("accounts/password/change/", portal.ChangePassword.as_view(), name="password-change"),
    path("admin/dashboard/", staff_only(dashboard.live_part), name="dashboard-live"),
    path("admin/demo/next-day/", staff_only(dashboard.skip_to_next_day), name="demo-next-day"),
    path("admin/", admin.site.urls),
    path("api/v1/", include((api.urls, "api"))),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api-docs"),
]
