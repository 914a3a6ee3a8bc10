"""Which mixes of phases and rules make a one-sided auction that can run."""

from collections.abc import Iterator, Mapping

from rulebook.sale_schema import ENTRY_PHASES, SaleRule
from rulebook.text import gettext as _

Problem = tuple[str, str]


def problems(sales: Mapping[str, SaleRule]) -> Iterator[Problem]:
    for name, rule in sales.items():
        for key, message in (*_phases(rule), *_terms(rule)):
            yield f"sales.{name}.{key}", message
    if sum(rule.trades_as == "buy_in" for rule in sales.values()) > 1:
        yield "sales", _("Only one of them can be the buy-in.")


def _phases(rule: SaleRule) -> Iterator[Problem]:
    kinds = [each.phase for each in rule.phases]
    if not set(kinds) & set(ENTRY_PHASES):
        yield "phases", _("One phase must be “bidding” or “matching”.")
    if kinds.count("offer") > 1:
        yield "phases", _("The initiator enters its order once.")
    for index, phase in enumerate(rule.phases):
        key, before, after = f"phases[{index}]", kinds[:index], kinds[index + 1 :]
        if phase.phase in ("matching", "decision") and after:
            yield key, _("“%s” must be the last phase.") % phase.phase
        if phase.phase == "improving" and "bidding" not in before:
            yield key, _("“improving” must follow “bidding”.")
        if phase.is_open_ended and (phase.phase not in ENTRY_PHASES or set(after) - {"decision"}):
            yield key, _("Only the last phase that takes bids can go without a length.")
        if phase.business_days and (phase.minutes or phase.phase != "decision"):
            yield f"{key}.business_days", _("Only “decision” has these, in place of minutes.")
        if phase.extension_minutes and (phase.phase != "improving" or not rule.is_one_day):
            yield f"{key}.extension_minutes", _("Only “improving” in a one-day auction extends.")
    if not rule.is_one_day and not any(each.is_open_ended for each in rule.phases):
        yield "phases", _("In an auction of several days, leave the length of the bidding out.")


def _terms(rule: SaleRule) -> Iterator[Problem]:
    award, timing, is_buy_in = rule.award, rule.timing, rule.trades_as == "buy_in"
    if rule.phase_of("matching") and (award.pricing == "single_price" or award.takes_minimum):
        yield "award", _("Bids that trade at once can have no single price and no minimum.")
    if rule.phase_of("improving") and award.pricing == "initiator_price":
        yield "award.pricing", _("A fixed price cannot be improved.")
    if rule.bids.size == "whole" and award.allocation == "pro_rata":
        yield "award.allocation", _("Bids for the whole quantity cannot be shared out.")
    if rule.supervisor and not rule.phase_of("offer"):
        yield "supervisor", _("The supervisor steps in at the end of an “offer” phase.")
    if rule.is_one_day and timing.starts is None:
        yield "timing.starts", _("A one-day auction needs its usual time.")
    if rule.is_one_day and (timing.least_sessions or rule.shortening):
        yield "timing", _("Only an auction of several days counts sessions or is shortened.")
    if timing.before_session and not rule.is_one_day:
        yield "timing.before_session", _("Only a one-day auction fits before the session.")
    if is_buy_in == (rule.request is not None):
        yield "request", _("The exchange starts a buy-in, and a member requests any other kind.")
    is_members_turn = rule.phase_of("offer") or rule.phase_of("decision")
    if is_buy_in and (rule.side != "buy" or is_members_turn):
        yield "trades_as", _("A buy-in buys, and leaves nothing to the member in default.")
    if rule.fee and rule.fee.most_percent.is_finite() and rule.fee.most_percent > 100:
        yield "fee.most_percent", _("Expected 100 at most.")
    keys = [each.key for each in rule.request.documents] if rule.request else []
    if len(set(keys)) < len(keys):
        yield "request.documents", _("Give each document a key of its own.")
