"""Handing the registers and the disclosures to the detectors as plain values."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta

from django.db.models import Q, QuerySet

from listings.models import Disclosure, Security
from members.models import Account
from office import rules
from settlement.models import LiquidityAgreement
from surveillance.detection import knowledge
from surveillance.detection.tape import account_of
from surveillance.models import ClosedPeriod, Insider, RelatedAccounts
from trading.engine import moments

NEWS_DAYS = 400  # a thin security may not have traded since
POOLED_TYPES = (Account.Type.JOINT, Account.Type.CUSTODY)
ROUTINE_PERIODS = ("trading_day", "bond_payment")


def on(day: date, symbols: Iterable[str]) -> dict[str, knowledge.Knowledge]:
    securities = dict(Security.objects.filter(symbol__in=symbols).values_list("symbol", "issuer"))
    issuers = Q(issuer__in=set(securities.values()))
    since = day - timedelta(days=rules.in_force(day).surveillance.history_days)
    owners = knowledge.owners_of(_accounts(RelatedAccounts.objects.between(day, day)).values())
    pooled_rows = Account.objects.filter(type__in=POOLED_TYPES).values_list(
        "member__code", "number"
    )
    pooled = frozenset(account_of(*row) for row in pooled_rows)
    agreements = list(
        LiquidityAgreement.objects.in_force(day).values_list(
            "security__symbol", "member__code", "account__number"
        )
    )
    insiders = Insider.objects.between(since, day).filter(issuers)
    accounts = _accounts(insiders)
    periods = list(ClosedPeriod.objects.between(day, day).filter(issuers))
    published = Q(first_published_at__gt=rules.end_of(day - timedelta(days=NEWS_DAYS)))
    news = list(
        disclosures(day)
        .filter(issuers, published, first_published_at__lte=rules.end_of(day))
        .values_list("id", "issuer", "security__symbol", "first_published_at")
    )
    return {
        symbol: knowledge.Knowledge(
            owners,
            pooled,
            frozenset(account_of(*row[1:]) for row in agreements if row[0] == symbol),
            [
                knowledge.News(number, moments.from_datetime(at))
                for number, own_issuer, named, at in news
                if at and own_issuer == issuer and named in (None, symbol)
            ],
            [
                knowledge.Insider(each.name, accounts[each.pk], each.first_day, each.last_day)
                for each in insiders
                if each.issuer_id == issuer
            ],
            [
                knowledge.ClosedPeriod(each.first_day, each.last_day)
                for each in periods
                if each.issuer_id == issuer
            ],
        )
        for symbol, issuer in securities.items()
    }


def disclosures(day: date) -> QuerySet[Disclosure]:
    """Those published, without the routine ones, which would excuse every move."""
    kinds = rules.in_force(day).listing.disclosures
    routine = [name for name, kind in kinds.items() if kind.period in ROUTINE_PERIODS]
    found: QuerySet[Disclosure] = Disclosure.objects.published().exclude(kind__in=routine)
    return found


def _accounts(entries: QuerySet) -> dict[int, tuple[str, ...]]:
    found: dict[int, tuple[str, ...]] = defaultdict(tuple)
    for key, member, number in entries.values_list("pk", "accounts__member", "accounts__number"):
        if member:
            found[key] += (account_of(member, number),)
    return found
