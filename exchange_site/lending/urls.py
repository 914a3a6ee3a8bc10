from django.urls import path

from exchange_site.lending import basket, loans, offers

urlpatterns = [
    path("", loans.overview, name="portal-repos"),
    path("<int:pk>/", loans.loan, name="portal-repo"),
    path("<int:pk>/change/", loans.change, name="portal-repo-change"),
    path("<int:pk>/agreement/", loans.file_agreement, name="portal-repo-agreement"),
    path("agreements/<int:pk>/", loans.agreement_copy, name="repo-agreement-copy"),
    path("offers/repo/", offers.new, {"kind": "repo"}, name="portal-repo-new"),
    path("offers/swap/", offers.new, {"kind": "swap"}, name="portal-swap-new"),
    path("offers/<int:pk>/", offers.offer, name="portal-repo-offer"),
    path("offers/<int:pk>/edit/", offers.edit, name="portal-repo-offer-edit"),
    path("basket/", basket.page, name="portal-basket"),
    path("basket/limits/", basket.limits, name="portal-basket-limits"),
]
