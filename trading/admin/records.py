"""Read-only pages for what the engine writes."""

from typing import Any

from django.contrib import admin
from django.db.models import Q
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from unfold.admin import TabularInline

from office.admin import pages
from office.admin.base import ReadOnlyAdmin, precise_time
from office.admin.large_lists import LargeListAdmin
from office.admin.records import as_json
from trading import auction_page
from trading.engine.market import COMMANDS
from trading.journal import redaction
from trading.models import Auction, DayPrice, JournalRecord, Order, Trade, TradeCorrection


def _code(name: str, label: Any) -> Any:
    """A column with a foreign key's code, which needs no join."""
    return admin.display(description=label)(lambda row: getattr(row, f"{name}_id"))


def _numbers_of(ref: str) -> list[int]:
    return list(Order.objects.with_ref(ref).order_by().values_list("pk", flat=True))


@admin.register(Order)
class OrderAdmin(LargeListAdmin):
    list_display = [
        "id",
        precise_time("entered_at", _("entered")),
        _code("member", _("member")),
        "ref",
        _code("security", _("security")),
        "side",
        "type",
        "quantity",
        "price",
        "filled",
        "status",
    ]
    list_filter = ["status", "side", "security", "member", "entered_at"]
    search_fields = ["ref__exact", "account__exact"]
    search_help_text = _("A whole ref or account number")

    def found_by(self, term: str) -> Q:
        by_ref = Q(pk__in=_numbers_of(term))
        return by_ref | Q(account=term) if Order.objects.filter(account=term).exists() else by_ref


class CorrectionInline(TabularInline):
    model = TradeCorrection
    fields = readonly_fields = ["at", "kind", "side", "old_account", "new_account"]

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True  # whoever sees the trade

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission


@admin.register(Trade)
class TradeAdmin(LargeListAdmin):
    list_display = [
        "id",
        precise_time("at", _("time")),
        _code("security", _("security")),
        "quantity",
        "price",
        "value",
        _code("buyer", _("buyer")),
        _code("seller", _("seller")),
        "session",
        "mark",
    ]
    list_filter = ["security", "session", "cancelled", "buyer", "seller", "at"]
    search_fields = ["buy_order__ref__exact", "sell_order__ref__exact"]
    search_help_text = _("An order's whole ref")
    inlines = [CorrectionInline]

    def found_by(self, term: str) -> Q:
        orders = _numbers_of(term)
        return Q(buy_order__in=orders) | Q(sell_order__in=orders)

    @admin.display(description=_("mark"))
    def mark(self, trade: Trade) -> str:
        return str(_("Cancelled") if trade.cancelled else _("Cross") if trade.is_cross else "")


@admin.register(DayPrice)
class DayPriceAdmin(ReadOnlyAdmin):
    list_display = [
        *[_code("day", _("day")), _code("security", _("security")), "open", "high", "low"],
        *["close", "average", "volume", "turnover"],
    ]
    list_filter = ["security"]
    list_per_page = LargeListAdmin.list_per_page


@admin.register(Auction)
class AuctionAdmin(ReadOnlyAdmin):
    list_display = [
        *["id", precise_time("at", _("time")), _code("security", _("security"))],
        *["kind", "price", "volume", "criterion", "prolonged"],
    ]
    list_filter = ["security", "kind", "criterion"]

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        auction = self.get_object(request, object_id) if self.has_view_permission(request) else None
        if auction is None:
            raise Http404
        context = auction_page.context(auction, for_staff=True)
        return pages.page(request, "trading/auction_admin.html", str(auction), **context)


@admin.register(JournalRecord)
class JournalRecordAdmin(LargeListAdmin):
    list_display = ["sequence", precise_time("at", _("time")), "kind", "actor", "refusal"]
    list_filter = ["at"]
    search_fields = ["kind__iexact", "actor__exact", "refusal__exact"]
    search_help_text = _("A command, a user name or a reason for refusal")
    fields = ["sequence", "at", "kind", "actor", "content", "refusal", "skipped", "format", "hash"]

    def found_by(self, term: str) -> Q:
        kinds = [each.__name__ for each in COMMANDS if each.__name__.lower() == term.lower()]
        return Q(kind__in=kinds) | Q(actor=term) | Q(refusal=term)

    def lookup_allowed(self, lookup: str, value: str, request: HttpRequest | None = None) -> bool:
        return lookup.startswith("at__")  # a filter on the content could spell out the seed

    @admin.display(description=_("content"))
    def content(self, record: JournalRecord) -> str:
        return as_json(redaction.readable(record))
