from django.urls import path

from exchange_site import portal
from exchange_site.screen import views as screen

urlpatterns = [
    path("portal/", portal.overview, name="portal"),
    path("portal/trade/", screen.page, name="portal-trade"),
    path("portal/trade/state/", screen.state, name="portal-trade-state"),
    path("portal/trade/chart/", screen.chart_points, name="portal-trade-chart"),
    path("portal/notices/", portal.notices, name="portal-notices"),
    path("portal/auctions/", portal.auctions, name="portal-auctions"),
    path("portal/auctions/<int:pk>/", portal.auction, name="portal-auction"),
]
