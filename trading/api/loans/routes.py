from rest_framework.routers import SimpleRouter

from trading.api.loans import basket, loans, offers


def register(api: SimpleRouter) -> None:
    api.register("repos/offers", offers.LoanOfferViewSet, "repo-offer")
    api.register("repos/prices", basket.LoanPriceViewSet, "repo-price")
    api.register("repos/basket-bids", basket.BasketBidViewSet, "repo-bid")
    api.register("repos/basket-limits", basket.BasketLimitViewSet, "repo-limit")
    api.register("repos", loans.LoanViewSet, "repo")
