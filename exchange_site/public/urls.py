from datetime import date

from django.urls import path, register_converter
from django.urls.converters import StringConverter
from django.views.decorators.http import require_safe

from exchange_site.public import (
    certificate_check,
    indices,
    price_lists,
    publications,
    registers,
    sales,
    statistics,
)
from exchange_site.public.feed import Publications
from exchange_site.public.liquidity_providers import liquidity_providers
from exchange_site.public.overview import overview
from exchange_site.public.search import search
from exchange_site.public.securities import security
from exchange_site.public.trading_calendar import trading_calendar


class CodeConverter(StringConverter):
    regex = r"[^/\x00]+"  # PostgreSQL raises on a NUL


class DayConverter:
    regex = "[0-9]{4}-[0-9]{2}-[0-9]{2}"

    def to_python(self, value: str) -> date:
        return date.fromisoformat(value)

    def to_url(self, value: date | str) -> str:
        return str(value)


register_converter(CodeConverter, "public_code")
register_converter(DayConverter, "public_day")

urlpatterns = [
    path("", overview, name="public-home"),
    path("securities/<public_code:symbol>/", security, name="public-security"),
    path("issuers/", registers.issuers, name="public-issuers"),
    path("issuers/<public_code:code>/", registers.issuer, name="public-issuer"),
    path("members/", registers.members, name="public-members"),
    path("disclosures/", publications.disclosures, name="public-disclosures"),
    path("disclosures/<int:pk>/", publications.disclosure, name="public-disclosure"),
    path("notices/", publications.notices, name="public-notices"),
    path("notices/<int:pk>/", publications.notice, name="public-notice"),
    path("sanctions/", publications.sanctions, name="public-sanctions"),
    path("corporate-actions/", publications.corporate_actions, name="public-corporate-actions"),
    path("price-lists/", price_lists.price_lists, name="public-price-lists"),
    path("price-lists/<public_day:day>/", price_lists.price_list, name="public-price-list"),
    path("indices/", indices.indices, name="public-indices"),
    path("indices/<public_code:code>/", indices.index, name="public-index"),
    path(
        "indices/<public_code:code>/levels.csv", indices.index_history, name="public-index-history"
    ),
    path("statistics/", statistics.statistics, name="public-statistics"),
    path(
        "statistics/<slug:period>/", statistics.period_statistics, name="public-statistics-period"
    ),
    path(
        "statistics/<slug:period>.xlsx",
        statistics.statistics_workbook,
        name="public-statistics-workbook",
    ),
    path(
        "statistics/<slug:period>/<slug:table>.csv",
        statistics.statistics_table,
        name="public-statistics-table",
    ),
    path("liquidity-providers/", liquidity_providers, name="public-liquidity-providers"),
    path("certificates/check/", certificate_check.page, name="public-certificate-check"),
    path("certificates/signers.pem", certificate_check.signers, name="public-signers"),
    path("offers/", sales.sales, name="public-sales"),
    path("offers/<int:pk>/", sales.sale, name="public-sale"),
    path("calendar/", trading_calendar, name="public-calendar"),
    path("search/", search, name="public-search"),
    path("feed.atom", require_safe(Publications()), name="public-feed"),
]
