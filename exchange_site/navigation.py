"""The exchange's name on every page, and the admin's sidebar."""

from typing import Any

from django.apps import apps
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from listings.models.scoping import issuer_of
from members.access import broker_of
from office import rules


def exchange_name(_request: HttpRequest) -> str:
    return rules.in_force().name


def branding(request: HttpRequest) -> dict[str, Any]:
    # Templates call these only if they need them.
    return {
        "exchange_name": lambda: exchange_name(request),
        "acting_broker": lambda: broker_of(request.user),
        "acting_issuer": lambda: issuer_of(request.user),
        "is_demo": settings.IS_DEMO,
    }


def sidebar(request: HttpRequest) -> list[dict[str, Any]]:
    def lists(icons: dict[str, str]) -> list[dict[str, Any]]:
        items = []
        for label, icon in icons.items():
            options = apps.get_model(label)._meta
            if request.user.has_perm(f"{options.app_label}.view_{options.model_name}"):
                link = reverse(f"admin:{options.app_label}_{options.model_name}_changelist")
                title = (
                    _("Staff") if label == "office.User" else capfirst(options.verbose_name_plural)
                )
                items.append({"title": title, "icon": icon, "link": link})
        return items

    rulebook = rules.in_force()
    corrections = rulebook.corrections
    top = [{"title": _("Dashboard"), "icon": "monitoring", "link": reverse("admin:index")}]
    if request.user.has_perm("trading.halt_trading"):
        top.append(
            {"title": _("Market control"), "icon": "tune", "link": reverse("admin:market-control")}
        )
    trading = {
        "trading.Order": "list_alt",
        "trading.Trade": "handshake",
        "trading.Auction": "gavel",
    }
    if corrections.cancel_by_agreement or corrections.move_to_account:
        trading["trading.TradeRequest"] = "undo"
    if rulebook.blocked_funds:
        trading |= {"trading.Balance": "account_balance_wallet", "trading.Transfer": "sync_alt"}
    groups = {
        _("Market"): top + lists(trading),
        _("Listing"): lists(
            {
                "listings.Application": "assignment",
                "listings.DisclosureVersion": "newspaper",
                "listings.Duty": "event_upcoming",
                "listings.CorporateAction": "payments",
                "listings.ShareChange": "exposure",
                "listings.SegmentMove": "swap_vert",
                "listings.Review": "fact_check",
                "listings.FigureReport": "finance",
            }
        ),
        _("Office"): lists(
            {
                "office.Deadline": "alarm",
                "office.Decision": "approval",
                "office.Sanction": "report",
                "office.Email": "mail",
            }
        ),
        _("End of day"): lists(
            {
                "trading.TradingDay": "today",
                "trading.DayPrice": "table_chart",
                "settlement.Obligation": "balance",
                "office.Document": "description",
            }
        ),
        _("Fees"): lists(
            {
                "settlement.Tariff": "sell",
                "settlement.Commission": "percent",
                "settlement.MonthlyFee": "event_repeat",
                "office.Invoice": "receipt_long",
            }
        ),
        _("Registers"): lists(
            {
                "listings.Security": "candlestick_chart",
                "listings.Issuer": "factory",
                "listings.IssuerContact": "contact_mail",
                "members.Member": "apartment",
                "members.Broker": "badge",
                "members.Account": "account_box",
            }
        ),
        _("Rules and records"): lists(
            {
                "office.RulebookVersion": "menu_book",
                "office.CalendarDay": "calendar_month",
                "office.Notice": "campaign",
                "trading.Intervention": "front_hand",
                "trading.JournalRecord": "link",
                "office.AuditEntry": "history",
                "office.User": "group",
            }
        ),
    }
    return [{"title": title, "items": items} for title, items in groups.items() if items]
