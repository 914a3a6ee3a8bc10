"""Staff roles. They are fixed here, and brought up to date by every `migrate`."""

from typing import Any

from django.apps import apps
from django.contrib.auth.management import create_permissions
from django.contrib.auth.models import Group, Permission


def _allow(actions: str, *models: str) -> list[str]:
    pairs = (model.split(".") for model in models)
    return [f"{app}.{action}_{name}" for app, name in pairs for action in actions.split()]


_EVERY_ROLE = _allow(
    "view",
    "approvals.approvalrequest",
    "office.calendarday",
    "office.import",
    "office.rulebookversion",
    "listings.issuer",
    "listings.security",
    "members.member",
    "settlement.marketindex",
    "settlement.tariff",
    "trading.dayprice",
    "trading.pastprice",
)
_TRADING_RECORDS = _allow(
    "view",
    "office.document",
    "office.notice",
    "members.account",
    "members.broker",
    "trading.auction",
    "trading.balance",
    "trading.intervention",
    *("trading.offer", "trading.tradereport", "trading.reportlimit", "trading.cross"),
    *("trading.loan", "trading.loanprice", "trading.loandecision", "trading.basketbid"),
    "trading.order",
    *("trading.sale", "trading.salerequest", "trading.bid"),
    "trading.trade",
    "trading.traderequest",
    "trading.tradingday",
    "trading.transfer",
    "settlement.commission",
    "settlement.obligation",
    "settlement.archive",
    "settlement.pricelist",
    "settlement.certificate",
    "settlement.liquidityagreement",
    "settlement.liquidityday",
    "settlement.liquiditydiscount",
    *("settlement.accountobligation", "settlement.instruction", "settlement.fail"),
    *("settlement.holding", "settlement.ledgerentry", "settlement.comparison"),
    *("settlement.dispatch", "settlement.depositoryfile", "settlement.depositoryaccount"),
)
_LISTING_RECORDS = _allow(
    "view",
    *(
        "listings.application",
        "listings.corporateaction",
        "listings.disclosureversion",
        "listings.duty",
    ),
    *("listings.figurereport", "listings.review", "listings.segmentmove", "listings.sharechange"),
)
_MEMBERSHIP = (
    *("members.memberapplication", "members.concern", "members.statement", "members.guarantee"),
)
_CASEWORK = _allow("view", "office.deadline", "office.decision", "office.sanction")
_OVERSIGHT = [
    *_allow("view", "office.auditentry", "trading.journalrecord"),
    *_allow("view", "fix.fixsession", "fix.fixmessage"),
    "settlement.read_personal_data",
]
_DISCIPLINE = [
    *_allow("view add change", "surveillance.case", "surveillance.dispute"),
    *_allow("view add change", "surveillance.arbitrator"),
    *_allow("view change", "surveillance.proceeding", "office.regulatornotice"),
    "surveillance.view_informationrequest",
    "office.read_confidential",
]

ROLES = {
    "operator": [
        *_EVERY_ROLE,
        *_TRADING_RECORDS,
        *_OVERSIGHT,
        *_allow("add change", "members.member", "members.broker", "members.account"),
        *_allow("view change", *_MEMBERSHIP),
        "members.add_memberapplication",
        *_allow("view add change", "trading.vendor"),
        *_allow("add change delete", "office.calendarday"),
        *_allow("add change approve", "office.rulebookversion"),
        *_CASEWORK,
        "office.rule_appeal",
        "office.view_email",
        *_allow("view add change", "webhooks.endpoint"),
        "webhooks.view_delivery",
        *_allow("view change", "office.regulatornotice"),
        *_allow("import", "office.members", "office.brokers", "office.accounts"),
        *_allow("import", "office.holidays", "office.tariffs", "office.price_history"),
        *_allow("add withdraw", "settlement.tariff"),
        *_allow("add change", "settlement.marketindex"),
        "settlement.sign_pricelist",
        "settlement.change_liquidityagreement",
        "settlement.deliver_certificate",
        "settlement.confirm_default",
        *_allow("add change", "trading.tradereport"),
        "trading.add_reportlimit",
        *_allow("change", "trading.sale", "trading.salerequest"),
        "trading.add_loandecision",
        "fix.change_fixsession",
        "trading.control_market",
        "trading.halt_trading",
        "trading.issue_documents",
    ],
    "listing": [
        *_EVERY_ROLE,
        *_allow("add change", "listings.issuer", "listings.security"),
        *_allow("view add change", "listings.issuercontact"),
        *_allow("import", "office.issuers", "office.securities", "office.holder_lists"),
        *_LISTING_RECORDS,
        *_CASEWORK,
        *_allow("change", "listings.application", "listings.disclosureversion", "listings.duty"),
        *_allow("change", "listings.sharechange", "office.decision"),
        *_allow("add", "listings.figurereport", "listings.review"),
        *_allow(
            "add change", "listings.corporateaction", "listings.segmentmove", "office.sanction"
        ),
        *_allow("view change", "office.invoice"),
        "settlement.view_monthlyfee",
        "office.rule_appeal",
        "trading.halt_trading",
    ],
    "surveillance": [
        *_EVERY_ROLE,
        *_TRADING_RECORDS,
        *_OVERSIGHT,
        *_LISTING_RECORDS,
        *_allow("view", *_MEMBERSHIP),
        *_CASEWORK,
        *_allow("view change", "surveillance.alert"),
        *_DISCIPLINE,
        *_allow("view add change", "surveillance.relatedaccounts", "surveillance.insider"),
        *_allow("view add change", "surveillance.closedperiod"),
        *_allow("view add", "surveillance.trial"),
        "trading.halt_trading",
    ],
    "settlement": [
        *_EVERY_ROLE,
        *_TRADING_RECORDS,
        *_allow("view change", "office.invoice"),
        "settlement.view_monthlyfee",
        "members.view_guarantee",
        "settlement.sign_pricelist",
        "settlement.deliver_certificate",
        *_allow("add", "settlement.ledgerentry", "settlement.depositoryfile"),
        *_allow("add change", "settlement.depositoryaccount"),
        "settlement.confirm_default",
        "settlement.run_settlement",
        "office.import_holdings",
        "trading.add_transfer",
        "trading.issue_documents",
    ],
}
# The regulator reads all that surveillance reads, and changes nothing.
ROLES["regulator"] = [
    each for each in ROLES["surveillance"] if each.partition(".")[2].startswith(("view_", "read_"))
]


def create_roles(using: str = "default", **_details: Any) -> None:
    for config in apps.get_app_configs():
        create_permissions(config, verbosity=0, using=using)  # later apps' do not exist yet
    rows = Permission.objects.using(using).values_list("content_type__app_label", "codename", "pk")
    known = {f"{app}.{codename}": key for app, codename, key in rows}
    if not known:  # migrated backwards, to before there were any
        return
    for name, permissions in ROLES.items():
        group, _created = Group.objects.using(using).get_or_create(name=name)
        group.permissions.set([known[permission] for permission in permissions])
