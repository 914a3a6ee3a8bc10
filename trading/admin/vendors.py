from django.contrib import admin

from office.admin.logins import PersonAdmin
from trading.models import Vendor
from trading.services import vendors


@admin.register(Vendor)
class VendorAdmin(PersonAdmin):
    service = vendors.save_vendor
    person_fields = ("name", "is_active")
    list_display = ["name", "user", "is_active"]
    list_select_related = ["user"]
    search_fields = ["name"]
