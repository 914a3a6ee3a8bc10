from django.contrib import admin

from office.admin.base import ReadOnlyAdmin
from settlement.models import Commission, MonthlyFee


@admin.register(Commission)
class CommissionAdmin(ReadOnlyAdmin):
    list_display = ["day", "trade", "side", "member", "rate", "amount", "currency", "invoice"]
    list_filter = ["member", "currency"]
    list_select_related = ["day", "trade", "member", "rate", "invoice"]
    search_fields = ["=trade__id", "trade__security__symbol"]
    ordering = ["-day_id", "-id"]
    date_hierarchy = "day__date"


@admin.register(MonthlyFee)
class MonthlyFeeAdmin(ReadOnlyAdmin):
    list_display = ["description", "audience", "amount", "currency", "invoice"]
    list_select_related = ["invoice"]
    search_fields = ["audience", "description"]
