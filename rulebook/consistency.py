"""Checks that span several keys of a rulebook, and those that its types cannot express."""

from collections.abc import Iterable, Iterator
from datetime import time
from decimal import Decimal
from difflib import get_close_matches
from itertools import pairwise
from zoneinfo import ZoneInfo

from rulebook import loan_schema, negotiated_schema, sale_consistency
from rulebook.listing_schema import CRITERION_NEEDS, Listing
from rulebook.member_schema import Membership
from rulebook.money import LARGEST_VALUE, SCALE, spell, to_units
from rulebook.schema import Calendar, Method, Rulebook
from rulebook.settlement_schema import RANKS
from rulebook.tables import Table
from rulebook.text import gettext as _

Problem = tuple[str, str]

_MAY_FOLLOW = {
    "closed": ("pre_open", "continuous"),
    "pre_open": ("continuous", "imbalance", "closed"),
    "continuous": ("continuous", "post_trading", "closed"),
    "imbalance": ("closed",),
    "post_trading": ("closed",),
}
_SECONDS_A_DAY = 86_400
_PERCENTAGES = ("price_limit.", "dynamic_limit.", "spread_limit.")


def problems(rules: Rulebook) -> list[Problem]:
    """Each problem as the key that it concerns and a message."""
    found = [*_values(rules, ""), *_general(rules), *_listing(rules.listing)]
    found += _membership(rules.membership)
    found += negotiated_schema.problems(
        rules.reports,
        rules.client_cross,
        blocks_funds=rules.blocked_funds is not None,
        closes=max(method.timetable[-1].starts for method in rules.methods.values()),
    )
    found += sale_consistency.problems(rules.sales)
    if sorted(rules.settlement.shortfall.order) != sorted(RANKS):
        message = _("Name each of these once: %s.") % ", ".join(RANKS)
        found.append(("settlement.shortfall.order", message))
    found += loan_schema.problems(rules.repos, rules.swaps, rules.basket_repos)
    for name, method in rules.methods.items():
        found += _timetable(method, f"methods.{name}.timetable")
        found += _method(rules, method, f"methods.{name}")
    return found


def holiday_problems(calendar: Calendar) -> Iterator[Problem]:
    """Apart from the rest, so that a journal's rulebook outlives changes to the holiday data."""
    if not calendar.country:
        if calendar.subdivision:
            yield "calendar.subdivision", _("A subdivision needs a country.")
        return
    import holidays  # slow to import, and the engine never needs it
    from holidays.registry import COUNTRIES

    codes = {name.upper(): names[1] for names in COUNTRIES.values() for name in names}
    if not any(calendar.country in names for names in COUNTRIES.values()):
        message = _("No holidays are known for “%s”. Give an ISO 3166 code.") % calendar.country
        if meant := get_close_matches(calendar.country.upper(), codes, n=1, cutoff=0.82):
            message += " " + _("Did you mean “%s”?") % codes[meant[0]]
        yield "calendar.country", message
    elif calendar.subdivision:
        try:
            holidays.country_holidays(calendar.country, subdiv=calendar.subdivision)
        except NotImplementedError:
            known = ", ".join(holidays.country_holidays(calendar.country).subdivisions)
            message = _("Expected one of: %s.") % known
            yield "calendar.subdivision", message if known else _("This country has none.")


def _values(value: object, key: str) -> Iterator[Problem]:
    prefix = f"{key}." if key else ""
    if isinstance(value, Table):
        for name in value.ours:
            if name not in value.__struct_fields__:
                yield f"{prefix}ours", _("“%s” is not a key of this table.") % name
        for name in value.__struct_fields__:
            yield from _values(getattr(value, name), prefix + name)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _values(item, prefix + name)
    elif isinstance(value, tuple):
        for index, item in enumerate(value):
            yield from _values(item, f"{key}[{index}]")
    elif isinstance(value, Decimal):
        least = 0 if key.startswith("hidden_orders.") else 1
        most = 1000 * SCALE if key.startswith(_PERCENTAGES) else LARGEST_VALUE
        try:
            fits = least <= to_units(value) <= most
        except ValueError:
            fits = False
        if not fits:
            message = _("Expected a number from %(least)s to %(most)s, with at most six decimals.")
            yield key, message % {"least": spell(least), "most": spell(most)}


def _general(rules: Rulebook) -> Iterator[Problem]:
    if not _is_time_zone(rules.time_zone):
        yield "time_zone", _("Expected a time zone such as Europe/Sarajevo.")
    if len(set(rules.calendar.weekend)) == 7:
        yield "calendar.weekend", _("At least one day of the week must be a business day.")
    if "dealer" not in rules.accounts.types:
        yield "accounts.types", _("A member's own account needs the type “dealer”.")
    bounds = [tier.below for tier in rules.lots.by_price if tier.below.is_finite()]
    if bounds != sorted(set(bounds)):
        yield "lots.by_price", _("List the tiers by rising price.")
    for name in rules.price_limit.by_method if rules.price_limit else ():
        if name not in rules.methods:
            yield f"price_limit.by_method.{name}", _("There is no such method.")
    if rules.price_limit and "none" in rules.price_limit.groups:
        yield "price_limit.groups.none", _("“none” is the word for no limit. Choose another name.")
    if special := rules.control.special_pricing:
        method = rules.methods.get(special.method)
        if method is None or method.is_continuous:
            yield "control.special_pricing.method", _("Name a method that trades by auction only.")
    if rules.control.limit_change and not rules.price_limit:
        yield "control.limit_change", _("There is no price_limit to change.")


def _listing(listing: Listing) -> Iterator[Problem]:
    def known(key: str, names: Iterable[str], table: str) -> Iterator[Problem]:
        for name in names:
            if name and name not in getattr(listing, table):
                yield (
                    key,
                    _("“%(name)s” is not in listing.%(table)s.") % {"name": name, "table": table},
                )

    for name, checklist in listing.checklists.items():
        yield from known(
            f"listing.checklists.{name}", checklist.required + checklist.optional, "documents"
        )
    yield from known("listing.foreign_checklist", [listing.foreign_checklist], "checklists")
    for key in ("late_filers", "bankruptcy"):
        rule = getattr(listing, key)
        yield from known(f"listing.{key}.segment", [rule.segment] if rule else [], "segments")
    if listing.late_filers:
        yield from known("listing.late_filers.duties", listing.late_filers.duties, "disclosures")
    criteria = {"listing.criteria": listing.criteria}
    for name, segment in listing.segments.items():
        key = f"listing.segments.{name}"
        criteria[f"{key}.criteria"] = segment.criteria
        yield from known(f"{key}.checklists", segment.checklists, "checklists")
        yield from known(f"{key}.below", [segment.below], "segments")
        yield from known(f"{key}.duties", segment.duties, "disclosures")
        if segment.below in list(listing.segments)[: list(listing.segments).index(name) + 1]:
            yield f"{key}.below", _("Name a segment that stands later in the file.")
        for duty in segment.duties:
            if duty in listing.disclosures and listing.disclosures[duty].period is None:
                yield f"{key}.duties", _("“%s” has no period.") % duty
    for key, entries in criteria.items():
        for index, criterion in enumerate(entries):
            needed = CRITERION_NEEDS[criterion.check]
            if not getattr(criterion, needed):
                yield f"{key}[{index}].{needed}", _("This key is required.")
            yield from known(f"{key}[{index}].statement", [criterion.statement], "statements")


def _membership(membership: Membership) -> Iterator[Problem]:
    for table in ("admission", "brokers"):
        for key in ("required", "optional"):
            for name in getattr(getattr(membership, table), key):
                if name not in membership.documents:
                    message = _("“%s” is not in membership.documents.") % name
                    yield f"membership.{table}.{key}", message
    for name, market in membership.markets.items():
        if any(membership.market_of(kind) != name for kind in market.kinds):
            yield f"membership.markets.{name}.kinds", _("A kind belongs to one market only.")


def _timetable(method: Method, key: str) -> Iterator[Problem]:
    steps = method.timetable
    before = "closed"
    for index, step in enumerate(steps):
        if step.phase not in _MAY_FOLLOW[before]:
            message = _("“%(phase)s” cannot follow “%(before)s”.")
            yield f"{key}[{index}].phase", message % {"phase": step.phase, "before": before}
        if step.starts.tzinfo:
            yield f"{key}[{index}].starts", _("Give local time, without an offset.")
        if step.except_kinds and step.phase not in ("pre_open", "post_trading"):
            yield (
                f"{key}[{index}].except_kinds",
                _("Only pre_open and post_trading can be skipped."),
            )
        before = step.phase
    for index, (earlier, later) in enumerate(pairwise(steps), start=1):
        if _seconds(earlier.starts) + earlier.random_seconds >= _seconds(later.starts):
            yield f"{key}[{index}].starts", _("Each phase must start after the one before it.")
    if before != "closed":
        yield key, _("The last phase must be “closed”.")
    if _seconds(steps[-1].starts) + steps[-1].random_seconds >= _SECONDS_A_DAY:
        yield key, _("The day must close before midnight.")


def _method(rules: Rulebook, method: Method, key: str) -> Iterator[Problem]:
    phases = {step.phase for step in method.timetable}
    collects = "pre_open" in phases or (rules.dynamic_limit and method.is_continuous)
    if collects and not method.auction_orders:
        yield f"{key}.auction_orders", _("Needed for pre_open and for a dynamic limit's auctions.")
    if phases - {"pre_open", "closed"} and not method.orders:
        yield f"{key}.orders", _("Needed for the phases in which orders trade on entry.")
    if method.auction_orders and not rules.auction:
        yield "auction", _("Needed, because %s takes orders for an auction.") % key
    if "imbalance" in phases and rules.auction and rules.auction.pricing == "pairwise":
        yield "auction.pricing", _("An imbalance stage needs a single price.")
    if method.auction_orders and "market_to_limit" in method.auction_orders.types:
        yield f"{key}.auction_orders.types", _("market_to_limit needs the open market.")
    offers = [offer for offer in (method.orders, method.auction_orders) if offer]
    if not rules.market_orders and any("market" in offer.types for offer in offers):
        yield "market_orders", _("Needed, because %s takes market orders.") % key


def _is_time_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError, ImportError, TypeError):
        return False
    return name != "localtime"  # it would differ from machine to machine


def _seconds(moment: time) -> int:
    return moment.hour * 3600 + moment.minute * 60 + moment.second
