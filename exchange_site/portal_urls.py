from django.urls import path

from exchange_site import portal

urlpatterns = [
    path("portal/", portal.overview, name="portal"),
    path("portal/notices/", portal.notices, name="portal-notices"),
    path("portal/auctions/", portal.auctions, name="portal-auctions"),
    path("portal/auctions/<int:pk>/", portal.auction, name="portal-auction"),
]
