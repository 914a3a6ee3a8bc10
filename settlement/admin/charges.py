from django.contrib import admin

from office.admin.base import ReadOnlyAdmin
from settlement.models import Commission, LiquidityDiscount, MonthlyFee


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


@admin.register(LiquidityDiscount)
class LiquidityDiscountAdmin(ReadOnlyAdmin):
    list_display = ["result", "commission", "amount", "invoice"]
    list_filter = ["commission__member"]
    list_select_related = ["result__agreement", "commission", "invoice"]
    search_fields = ["result__agreement__security__symbol"]
