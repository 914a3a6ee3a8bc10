from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularSwaggerSplitView

from exchange_site import dashboard
from exchange_site.api_urls import api
from exchange_site.sign_in.views import admin_sign_in
from office import views as office
from office.api.schema import SchemaView

staff_only = admin.site.admin_view
api_docs = SpectacularSwaggerSplitView.as_view(
    url_name="schema", template_name="api_docs/swagger.html"
)

urlpatterns = [
    path("api/v1/", include((api.urls, "api"))),  # first, so that orders are found soonest
    path("", include("exchange_site.public.urls")),
    path("accounts/", include("exchange_site.sign_in.urls")),
    path("", include("exchange_site.portal_urls")),
    path("portal/repos/", include("exchange_site.lending.urls")),
    path("documents/<int:pk>/", office.download_document, name="document-download"),
    path("invoices/<int:pk>/", office.download_invoice, name="invoice-download"),
    path("", include("members.urls")),
    path("", include("listings.urls")),
    path("", include("settlement.urls")),
    path("", include("trading.sale_pages.urls")),
    path("portal/fix/", include("trading.fix.urls")),
    path("", include("surveillance.portal.urls")),
    path("admin/dashboard/", staff_only(dashboard.live_part), name="dashboard-live"),
    path("admin/demo/next-day/", staff_only(dashboard.skip_to_next_day), name="demo-next-day"),
    path("admin/login/", admin_sign_in),
    path("admin/password_change/", RedirectView.as_view(pattern_name="password-change")),
    path("admin/", admin.site.urls),
    path("api/schema/", SchemaView.as_view(), name="schema"),
    path("api/docs/", api_docs, name="api-docs"),
]
