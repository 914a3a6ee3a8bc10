from django.urls import path

from exchange_site.negotiated import crosses, offers, overview, reports
from trading.services import offers as offer_acts
from trading.services import reports as report_acts

urlpatterns = [
    path("", overview.page, name="portal-negotiated"),
    path("offers/new/", offers.new, name="portal-offer-new"),
    path("offers/<int:pk>/", offers.page, name="portal-offer"),
    path("offers/<int:pk>/change/", offers.change, name="portal-offer-change"),
    *(
        path(f"offers/<int:pk>/{name}/", offers.end, {"act": act}, name=f"portal-offer-{name}")
        for name, act in (("withdraw", offer_acts.withdraw), ("decline", offer_acts.decline))
    ),
    path("reports/new/<slug:kind>/", reports.new, name="portal-report-new"),
    path("reports/<int:pk>/", reports.page, name="portal-report"),
    path("reports/<int:pk>/pdf/", reports.as_pdf, name="portal-report-pdf"),
    *(
        path(f"reports/<int:pk>/{name}/", reports.press, {"act": act}, name=f"portal-report-{name}")
        for name, act in (
            ("withdraw", report_acts.withdraw),
            ("decline", report_acts.decline),
            ("exercise", report_acts.exercise),
        )
    ),
    path("crosses/new/", crosses.new, name="portal-cross-new"),
    path("crosses/<int:pk>/withdraw/", crosses.withdraw, name="portal-cross-withdraw"),
]
