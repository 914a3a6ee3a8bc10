from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest

from office.admin.base import ReadOnlyAdmin
from office.admin.large_lists import LargeListAdmin, number_in
from settlement.admin import lookups
from settlement.models import Commission, LiquidityDiscount, MonthlyFee
from trading.models import Trade

FEW_TRADES = 2000


@admin.register(Commission)
class CommissionAdmin(LargeListAdmin):
    list_display = ["day", "trade", "side", "member", "rate", "amount", "currency", "invoice"]
    list_filter = ["member", ("currency", lookups.CurrencyFilter)]
    list_select_related = ()
    search_fields = ["=trade__id", "trade__security__symbol"]
    ordering = ["-day_id", "-id"]
    date_hierarchy = "day__date"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Commission]:
        """Joins would be made for every row that a sort passes over."""
        return Commission.objects.prefetch_related("day", "trade", "member", "rate", "invoice")

    def found_by(self, term: str) -> Q:
        number = number_in(term)
        if number and Trade.objects.filter(pk=number).exists():
            return Q(trade=number)
        symbols = lookups.symbols_with(term)
        trades = (
            Trade.objects.filter(Q(security__in=symbols)).order_by().values_list("pk", flat=True)
        )
        # For a thin security, going back through all commissions would find its own too late.
        few = list(trades[: FEW_TRADES + 1])
        return Q(trade__in=few) if len(few) <= FEW_TRADES else Q(trade__security__in=symbols)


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
