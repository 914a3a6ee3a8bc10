from typing import Any

from django.contrib.admin import apps
from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject
from unfold.sites import UnfoldAdminSite


class OfficeSite(UnfoldAdminSite):
    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> Any:
        """Every page is given this list of a hundred models, and nearly none shows it."""
        make = super().get_app_list
        return SimpleLazyObject(lambda: make(request, app_label))


class AdminConfig(apps.AdminConfig):
    default_site = "office.admin_site.OfficeSite"
