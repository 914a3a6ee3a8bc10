"""The exchange's name on every page, the portal's sections, and the admin's sidebar."""

from typing import Any

from django.apps import apps
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from exchange_site.negotiated import base as negotiated
from listings.models.scoping import issuer_of
from members.access import administrator_of, application_of, broker_of, member_of
from office import rules
from office.webhooks import owners
from surveillance.access import has_section
from trading.services import loans

SHORT_SIDEBAR = 22  # entries; a longer one folds the groups that the page is not in

_LENDING = {
    "trading.Loan": "currency_exchange",
    "trading.BasketBid": "shopping_basket",
    "trading.LoanPrice": "price_check",
    "trading.LoanDecision": "rule",
}


def exchange_name(_request: HttpRequest) -> str:
    return rules.in_force().name


def branding(request: HttpRequest) -> dict[str, Any]:
    # Templates call these only if they need them.
    return {
        "exchange_name": lambda: exchange_name(request),
        "acting_broker": lambda: broker_of(request.user),
        "acting_member": lambda: member_of(request.user),
        "portal_sections": lambda: portal_sections(request),
        "acting_issuer": lambda: issuer_of(request.user),
        "is_demo": settings.IS_DEMO,
    }


def portal_sections(request: HttpRequest) -> list[tuple[str, str, bool]]:
    """Each as its title, its address, and whether the page lies in it."""
    user, rulebook = request.user, rules.in_force()
    broker, member, issuer = broker_of(user), member_of(user), issuer_of(user)
    application = application_of(user)
    deals = broker and not broker.is_sponsored
    offered = [
        (_("Trade"), "portal-trade", broker),
        (_("Order file"), "portal-upload", broker and broker.trades),
        (_("Own trades"), "portal-trades", broker),
        (
            _("Negotiated"),
            "portal-negotiated",
            deals and negotiated.is_offered(rulebook),
        ),
        (_("Auctions"), "portal-auctions", broker),
        (_("Offerings"), "portal-sales", member and rulebook.sales),
        (_("Repos"), "portal-repos", member and loans.is_offered()),
        (_("Liquidity"), "portal-liquidity", member),
        (_("Deposits"), "portal-deposits", broker and rulebook.blocked_funds),
        (_("Accounts"), "member-accounts", member),
        (_("Overview"), "issuer-home", issuer),
        (_("Calendar"), "issuer-calendar", issuer),
        (_("Disclosures"), "issuer-disclosures", issuer),
        (_("Application"), "member-application", application and not member),
        (_("Documents"), "portal", not issuer),
        (_("Certificates"), "portal-certificates", member),
        (_("Obligations"), "portal-obligations", member),
        (_("Invoices"), "portal-invoices", member or issuer),
        (_("Membership"), "member-home", member),
        (_("Supervision"), "portal-supervision", has_section(user)),
        (_("People"), "member-people", administrator_of(user)),
        (_("FIX"), "portal-fix", broker or administrator_of(user)),
        (_("Webhooks"), "portal-webhooks", owners.of_firm(user)),
    ]
    sections = [(title, reverse(name)) for title, name, is_offered in offered if is_offered]
    current = _nearest(request, [url for _title, url in sections], home=reverse("portal"))
    return [(title, url, url == current) for title, url in sections]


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
    top += lists({"approvals.ApprovalRequest": "how_to_vote"})
    trading = {
        "trading.Order": "list_alt",
        "trading.Trade": "handshake",
        "trading.Auction": "gavel",
        "trading.Intervention": "front_hand",
    }
    trading |= negotiated.admin_lists(rulebook)
    if corrections.cancel_by_agreement or corrections.move_to_account:
        trading["trading.TradeRequest"] = "undo"
    if rulebook.sales:
        trading |= {
            "trading.SaleRequest": "inbox",
            "trading.Sale": "sell",
            "trading.Bid": "back_hand",
        }
    if rulebook.blocked_funds:
        trading |= {"trading.Balance": "account_balance_wallet", "trading.Transfer": "sync_alt"}
    settling = {"settlement.AccountObligation": "account_tree"}
    if rulebook.settlement.is_followed:
        settling |= {
            "settlement.Instruction": "swap_horiz",
            "settlement.Fail": "running_with_errors",
            "settlement.Holding": "savings",
            "settlement.LedgerEntry": "book_2",
            "settlement.DepositoryFile": "move_to_inbox",
            "settlement.Comparison": "difference",
        }
    if rulebook.settlement.through == "depository":
        settling |= {"settlement.Dispatch": "outbox", "settlement.DepositoryAccount": "pin"}
    desk = []
    if request.user.has_perm("settlement.view_instruction"):
        link = reverse("admin:settlement-today")
        desk = [{"title": _("Settlement today"), "icon": "task_alt", "link": link}]
    court = {"surveillance.Dispute": "balance", "surveillance.Arbitrator": "groups"}
    statements = {"members.Statement": "lab_profile"}
    groups = {
        "": top,
        _("Market"): lists(trading),
        _("Repos"): lists(_LENDING) if loans.is_offered() else [],
        _("End of day"): lists(
            {
                "trading.TradingDay": "today",
                "trading.DayPrice": "table_chart",
                "settlement.Obligation": "balance",
                "settlement.Certificate": "verified",
                "office.Document": "description",
            }
        ),
        _("Official record"): lists(
            {
                "settlement.PriceList": "verified",
                "settlement.MarketIndex": "show_chart",
                "settlement.Archive": "inventory_2",
            }
        ),
        _("Settlement"): desk + lists(settling),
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
        _("Membership"): lists(
            {
                "members.Member": "apartment",
                "members.Broker": "badge",
                "members.Account": "account_box",
                "members.MemberApplication": "how_to_reg",
                "members.Concern": "notification_important",
                "members.Guarantee": "shield",
                **(statements if rulebook.membership.statements else {}),
                "fix.FixSession": "cable",
            }
        ),
        _("Surveillance"): lists(
            {
                "surveillance.Alert": "crisis_alert",
                "surveillance.RelatedAccounts": "hub",
                "surveillance.Insider": "person_search",
                "surveillance.ClosedPeriod": "event_busy",
                "surveillance.Trial": "science",
            }
        ),
        _("Discipline"): lists(
            {
                "surveillance.Case": "folder_open",
                "surveillance.InformationRequest": "contact_support",
                "surveillance.Proceeding": "gavel",
                **(court if rulebook.discipline.court else {}),
            }
        ),
        _("Fees"): lists(
            {
                "settlement.Tariff": "sell",
                "settlement.Commission": "percent",
                "settlement.LiquidityAgreement": "water_drop",
                "settlement.LiquidityDay": "timer",
                "settlement.LiquidityDiscount": "savings",
                "settlement.MonthlyFee": "event_repeat",
                "office.Invoice": "receipt_long",
            }
        ),
        _("Office"): lists(
            {
                "office.Deadline": "alarm",
                "office.Decision": "approval",
                "office.Sanction": "report",
                "office.RegulatorNotice": "account_balance",
                "office.Notice": "campaign",
                "office.Email": "mail",
                "webhooks.Endpoint": "webhook",
            }
        ),
        _("Registers"): lists(
            {
                "listings.Security": "candlestick_chart",
                "listings.Issuer": "factory",
                "listings.IssuerContact": "contact_mail",
                "trading.Vendor": "rss_feed",
                "trading.PastPrice": "history_edu",
                "office.Import": "upload_file",
            }
        ),
        _("Rules and records"): lists(
            {
                "office.RulebookVersion": "menu_book",
                "office.CalendarDay": "calendar_month",
                "trading.JournalRecord": "link",
                "office.AuditEntry": "history",
                "office.User": "group",
            }
        ),
    }
    entries = [entry for items in groups.values() for entry in items]
    current = _nearest(request, [entry["link"] for entry in entries], home=reverse("admin:index"))
    for entry in entries:
        entry["active"] = entry["link"] == current
    is_long = len(entries) > SHORT_SIDEBAR
    return [
        {"title": title, "items": items, "collapsible": is_long and bool(title)}
        for title, items in groups.items()
        if items
    ]


def _nearest(request: HttpRequest, links: list[str], *, home: str) -> str:
    """The one link that the page lies under. Home holds only itself."""
    around = [link for link in links if request.path.startswith(link) and link != home]
    return max(around, key=len, default=request.path)
