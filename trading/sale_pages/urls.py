from django.urls import path

from trading.sale_pages import live, requests

_SALE, _BID = "portal/offers/<int:pk>/", "portal/offers/bids/<int:pk>/"
_REQUEST = "portal/offers/requests/<int:pk>/"

urlpatterns = [
    path("portal/offers/", live.overview, name="portal-sales"),
    path(_SALE, live.one, name="portal-sale"),
    path(f"{_SALE}order/", live.offer, name="portal-sale-offer"),
    path(f"{_SALE}maintain/", live.decide, {"maintains": True}, name="portal-sale-maintain"),
    path(f"{_SALE}give-up/", live.decide, {"maintains": False}, name="portal-sale-give-up"),
    path(f"{_SALE}shorten/", live.shorten, name="portal-sale-shorten"),
    path(f"{_BID}change/", live.change_bid, name="portal-bid-change"),
    path(f"{_BID}withdraw/", live.withdraw_bid, name="portal-bid-withdraw"),
    path("portal/offers/new/<slug:kind>/", requests.new, name="portal-sale-new"),
    path(_REQUEST, requests.one, name="portal-sale-request"),
    path(f"{_REQUEST}answer/", requests.answer, name="portal-sale-request-answer"),
    path(f"{_REQUEST}withdraw/", requests.withdraw, name="portal-sale-request-withdraw"),
    path("files/offer-papers/<int:pk>/", requests.paper, name="sale-paper"),
]
