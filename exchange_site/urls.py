from django.contrib import admin
from django.contrib.auth import views as auth
from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView

from exchange_site import dashboard, portal
from exchange_site.api_urls import api
from office import views as office

staff_only = admin.site.admin_view

urlpatterns = [
    path("", include("exchange_site.public.urls")),
    path("accounts/home/", portal.home, name="home"),
    path("", include("exchange_site.portal_urls")),
    path("documents/<int:pk>/", office.download_document, name="document-download"),
    path("invoices/<int:pk>/", office.download_invoice, name="invoice-download"),
    path("", include("listings.urls")),
    path("", include("settlement.urls")),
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
