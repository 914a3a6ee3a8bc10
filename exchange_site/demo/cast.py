"""The demo's firms, people and securities. All of them are invented."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.hashers import make_password
from stdnum import isin

from listings.models import Issuer, IssuerContact, Security
from listings.services import registers as listings
from members import services as members
from members.models import Account, Broker, Member
from office import rules
from office.models import User
from office.services import users
from rulebook.bonds import add_months
from trading.models import Vendor
from trading.services import transfers, vendors

Login = dict[str, str]

MEMBERS = {
    "M01": "Imaginary Securities",
    "M02": "Измишљени брокер а.д.",
    "M03": "შპს გამოგონილი ბროკერი",
    "M04": "«Հորինված Բրոքեր» ՍՊԸ",
    "M05": "شركة الوساطة الخيالية",
}
# The visitor trades for the first two; the others trade by themselves while the demo runs.
VISITORS_MEMBERS = ("M01", "M02")
BUSY_MEMBERS = ("M03", "M04", "M05")
STAFF = {
    "operator": "operator",
    "operator2": "operator",
    "listing": "listing",
    "listing2": "listing",
    "surveillance": "surveillance",
    "surveillance2": "surveillance",
    "settlement": "settlement",
    "settlement2": "settlement",
    "regulator": "regulator",
}
ISSUERS = {
    "ACME": ("Acme Imaginary Mills", "Измишљени млинови а.д."),
    "BLUE": ("Blue Unicorn Telecom", "სს ლურჯი მარტორქა"),
    "CLOUD": ("Cloud Castle Bank", "«Օդային Ամրոց Բանկ» ԲԲԸ"),
    "DREAM": ("Dream Cedar Cement", "شركة أرز الأحلام"),
    "RURIT": ("Republic of Ruritania", ""),
}


def add_people() -> list[Login]:
    logins = [_login(User(username=name), role, roles=(role,)) for name, role in STAFF.items()]
    logins.append(_login(User(username="admin", is_superuser=True), "administrator"))
    for code, (name, local_name) in ISSUERS.items():
        issuer = Issuer(code=code, name=name, local_name=local_name, founded_on=date(1998, 3, 1))
        issuer.is_state = code == "RURIT"
        listings.save_issuer(issuer, actor=None)
    user = User(username="issuer", email="ivy@acme.example")
    logins.append(_login(user, "issuer"))
    contact = IssuerContact(issuer=Issuer.objects.get(code="ACME"), user=user, name="Ivy Invented")
    listings.save_contact(contact, actor=None)
    user = User(username="vendor")
    logins.append(_login(user, "vendor"))
    vendors.save_vendor(Vendor(user=user, name="Make-Believe Market Data"), actor=None)

    account_types = [each for each in rules.in_force().accounts.types if each != "dealer"]
    for number, (code, name) in enumerate(MEMBERS.items(), start=1):
        member = Member(code=code, name=name, admitted_on=rules.today() - timedelta(days=380))
        members.save_member(member, actor=None)
        user = User(username=f"broker{number}")
        if code in VISITORS_MEMBERS:
            logins.append({**_login(user, "broker"), "member": code})
        else:
            user.password = make_password(None)
            user.save()
        broker = Broker(
            member=member, user=user, code=f"B{number:02}", name=f"Pretend Broker {number}"
        )
        members.save_broker(broker, actor=None)
        for index, kind in enumerate(["client", *account_types], start=1):
            holder = f"Made-up Client {number}{index}"
            account = Account(member=member, number=f"C{index}", type=kind, holder=holder)
            members.save_account(account, actor=None)
    return logins


def add_securities() -> None:
    rulebook, today = rules.in_force(), rules.today()
    # A dram is small, so its prices are a hundred times larger and move in whole drams.
    scale = 100 if rulebook.currency == "AMD" else 1

    def share(price: str) -> dict[str, Any]:
        tick = Decimal(1) if scale > 1 else None
        return {
            "starting_price": Decimal(price) * scale,
            "tick": tick,
            "quantity_issued": 5_000_000,
        }

    def bond(price: str, rate: str, years: int) -> dict[str, Any]:
        return {
            "starting_price": Decimal(price),
            "nominal": Decimal(100 * scale),
            "coupon_rate": Decimal(rate),
            "coupons_per_year": 2,
            "maturity": add_months(today + timedelta(days=100), 12 * years),
        }

    _add("ACME", "ACME", "Acme Imaginary Mills, ordinary", **share("24.50"))
    _add("BLUE", "BLUE", "Blue Unicorn Telecom, ordinary", **share("12.80"))
    group = next(iter(rulebook.price_limit.groups), "") if rulebook.price_limit else ""
    _add("CLOUD", "CLOUD", "Cloud Castle Bank, ordinary", limit_group=group, **share("41.20"))
    method = "auction" if "auction" in rulebook.methods else ""
    _add(
        "DREAM",
        "DREAM",
        "Dream Cedar Cement, ordinary",
        market="free",
        method=method,
        **share("6.40"),
    )
    _add(
        "MILL-B1", "ACME", "Acme 6.5% bond", kind="bond", currency="EUR", **bond("101.20", "6.5", 3)
    )
    annuity = {"repayment": "annuity", "instalments": 12, **bond("97.40", "4", 5)}
    _add("RURIT-A", "RURIT", "Ruritania 4% annuity bond", kind="government_bond", **annuity)
    if method and not rulebook.control.special_pricing:
        weekly = {"method": method, "weekdays": ["tuesday", "thursday"], **share("9.10")}
        _add("WISH", "CLOUD", "Wishing Well Fund", kind="fund_unit", market="free", **weekly)
    elif "currency" in rulebook.securities.kinds:
        _add("WISH", "CLOUD", "Wishing Well Fund", kind="fund_unit", market="free", **share("9.10"))
        euro = {"segment": "currency", "starting_price": Decimal("440.00"), "lot": 100}
        _add("EUR", None, "Euro", kind="currency", **euro)
    elif rulebook.control.special_pricing:
        _add("WISH", "CLOUD", "Wishing Well Hotels, ordinary")


@rules.read_once()
def add_deposits(*only: str) -> None:
    if rules.in_force().blocked_funds is None:
        return
    shares = set(Security.objects.exclude(kind="currency").values_list("symbol", flat=True))
    assets = only or transfers.assets()
    for member, account in Account.objects.values_list("member__code", "number"):
        for asset in assets:
            amount = Decimal(10**6 if asset in shares else 10**10)
            place = {"member": member, "account": account, "asset": asset}
            transfers.send_transfer(**place, amount=amount, ref=f"{account}/{asset}", actor=None)


def first_day(today: date) -> date:
    return today - timedelta(days=21)


def _add(symbol: str, issuer: str | None, name: str, **fields: Any) -> None:
    number = f"XSDEMO{Security.objects.count() + 1:05}"
    security = Security(
        symbol=symbol,
        name=name,
        issuer=Issuer.objects.get(code=issuer) if issuer else None,
        isin=number + isin.calc_check_digit(number) if issuer else "",
        **{"currency": rules.in_force().currency, **fields},
    )
    # Its duties of disclosure reach back far enough for an annual report to have been due.
    security.segment_since = rules.today() - timedelta(
        days=380 if issuer in ("ACME", "DREAM") else 0
    )
    if symbol == "BLUE" and "list_b" in rules.in_force().listing.segments:
        security.segment = "list_b"
    listings.save_security(security, actor=None)


def _login(user: User, role: str, roles: tuple[str, ...] = ()) -> Login:
    password = users.add_user(user, roles=roles, actor=None)
    token = users.issue_token(user, actor=None)
    return {"role": role, "username": user.username, "password": password, "token": token}
