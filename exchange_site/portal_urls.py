from django.urls import include, path

from exchange_site import deposits, portal
from exchange_site.screen import corrections, upload
from exchange_site.screen import views as screen

urlpatterns = [
    path("portal/", portal.overview, name="portal"),
    path("portal/trade/", screen.page, name="portal-trade"),
    path("portal/trade/state/", screen.state, name="portal-trade-state"),
    path("portal/trade/chart/", screen.chart_points, name="portal-trade-chart"),
    path("portal/trade/upload/", upload.page, name="portal-upload"),
    path("portal/trades/", corrections.trades, name="portal-trades"),
    path(
        "portal/trades/<int:pk>/cancel/",
        corrections.ask,
        {"kind": "cancel"},
        name="portal-trade-cancel",
    ),
    path(
        "portal/trades/<int:pk>/move/", corrections.ask, {"kind": "move"}, name="portal-trade-move"
    ),
    path(
        "portal/trade-requests/<int:pk>/agree/",
        corrections.answer,
        {"agrees": True},
        name="portal-request-agree",
    ),
    path(
        "portal/trade-requests/<int:pk>/decline/",
        corrections.answer,
        {"agrees": False},
        name="portal-request-decline",
    ),
    path("portal/negotiated/", include("exchange_site.negotiated.urls")),
    path("portal/webhooks/", include("office.webhooks.urls")),
    path("portal/deposits/", deposits.page, name="portal-deposits"),
    path("portal/notices/", portal.notices, name="portal-notices"),
    path("portal/auctions/", portal.auctions, name="portal-auctions"),
    path("portal/auctions/<int:pk>/", portal.auction, name="portal-auction"),
]
