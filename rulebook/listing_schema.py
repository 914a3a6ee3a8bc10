"""The tables of a rulebook file on listing, disclosure, sanctions and corporate actions."""

from datetime import time
from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, field

from rulebook.refusal import setting
from rulebook.tables import Count, CurrencyCode, Days, Name, Rule, Table, Text
from rulebook.terms import CorporateActionKind, Kind
from rulebook.terms import Segment as Market

Months = Annotated[int, Meta(ge=1, le=120)]
AuditOpinion = Literal["unqualified", "qualified", "adverse", "disclaimer", "none"]
Check = Literal[
    "statement",
    "years_of_operation",
    "size",
    "issue_value",
    "free_float",
    "shareholders",
    "audit_opinion",
    "loss_years",
    "traded_days",
    "daily_turnover",
    "country",
    "sponsor",
]
Period = Literal["year", "first_half", "quarters_1_and_3", "month", "trading_day", "bond_payment"]

# The key without which a criterion says nothing.
CRITERION_NEEDS: dict[Check, str] = {
    "statement": "statement",
    "years_of_operation": "least",
    "size": "least",
    "issue_value": "least",
    "free_float": "least",
    "shareholders": "least",
    "audit_opinion": "opinions",
    "loss_years": "fewer_than",
    "traded_days": "least",
    "daily_turnover": "least",
    "country": "countries",
    "sponsor": "least",
}


class Criterion(Rule, frozen=True, kw_only=True):
    check: Check
    least: Decimal | None = None
    preference_least: Decimal | None = None
    or_value: Decimal | None = None
    fewer_than: Count | None = None
    markets: Count = 1
    currency: CurrencyCode | None = None
    opinions: tuple[AuditOpinion, ...] = ()
    countries: tuple[str, ...] = ()
    statement: str = ""
    waivable: bool = False
    except_state: bool = False

    @property
    def key(self) -> str:
        return self.statement or self.check


class Checklist(Rule, frozen=True, kw_only=True):
    required: tuple[Name, ...] = ()
    optional: tuple[Name, ...] = ()


class ListingSegment(Rule, frozen=True, kw_only=True):
    name: Text
    market: Market
    kinds: tuple[Kind, ...] | None = None
    takes_applications: bool = True
    criteria: tuple[Criterion, ...] = ()
    checklists: tuple[Name, ...] = ()
    duties: tuple[Name, ...] = ()
    languages: Literal["local", "both", "either"] = "local"
    below: str = ""  # where a security goes that no longer meets the criteria
    admission_fee: Decimal | None = None

    def takes(self, kind: str) -> bool:
        return self.kinds is None or kind in self.kinds


class Procedure(Rule, frozen=True, kw_only=True):
    decision_days: Days = 30
    delivery_days: Days = 8
    appeal_days: Days = 8
    appeal_to: Text = "the exchange's board"
    agreement_days: Days = 15
    fee_days: Days = 15
    first_trading_days: Days = 15
    state_needs_agreement: bool = True


class Waivers(Rule, frozen=True, kw_only=True):
    most: Count = 1


class FreeFloat(Rule, frozen=True, kw_only=True):
    large_holder_percent: Decimal = Decimal(10)


class ShareChanges(Rule, frozen=True, kw_only=True):
    days: Days | None = None


class Review(Rule, frozen=True, kw_only=True):
    every_months: Months = 6
    liquidity_months: Months = 6
    untraded_months: Months | None = None


class LateFilers(Rule, frozen=True, kw_only=True):
    segment: Name
    days: Days
    duties: tuple[Name, ...]


class Bankruptcy(Rule, frozen=True, kw_only=True):
    segment: Name


class Delisting(Rule, frozen=True, kw_only=True):
    wait_months: Months | None = None
    free_market_article: str = ""
    free_market_delivery_business_days: Days | None = None
    free_market_appeal_days: Days | None = None
    free_market_appeal_to: str = ""


class DisclosureKind(Rule, frozen=True, kw_only=True):
    name: Text
    period: Period | None = None  # none: ad hoc
    days: Days = 0
    months: Annotated[int, Meta(ge=0, le=24)] = 0  # to the end of that later month
    business_days: Days = 0
    by: time | None = None
    days_after_event: Days | None = None
    business_days_after_event: Days | None = None
    business_days_before_event: Days | None = None


class Publication(Rule, frozen=True, kw_only=True):
    outside_trading_hours: bool = False
    reminder_days: Days = 7


class SanctionKind(Rule, frozen=True, kw_only=True):
    name: Text
    audience: Literal["party", "members", "public"]
    effect: Literal["none", "suspension", "temporary_delisting"] = "none"
    longest_months: Months | None = None
    appeal_stays: bool = False


class SanctionProcedure(Rule, frozen=True, kw_only=True):
    delivery_days: Days = 1
    appeal_days: Days = 8
    appeal_to: Text = "the exchange's board"
    ruling_days: Days = 30


def _plain_segments() -> dict[str, ListingSegment]:
    article = setting("listing.segments")
    return {
        "listed": ListingSegment(article=article, name="Listed", market="listed"),
        "free": ListingSegment(article=article, name="Free market", market="free"),
    }


def _any_news() -> dict[str, DisclosureKind]:
    return {"other": DisclosureKind(article=setting("listing.disclosures"), name="Announcement")}


class Listing(Table, frozen=True, kw_only=True):
    """Without this table, there are two plain segments, and the procedures have our defaults."""

    country: str = ""
    language: Text = "en"
    segments: Annotated[dict[Name, ListingSegment], Meta(min_length=1)] = field(
        default_factory=_plain_segments
    )
    criteria: tuple[Criterion, ...] = ()
    statements: dict[Name, Text] = field(default_factory=dict)
    documents: dict[Name, Text] = field(default_factory=dict)
    checklists: dict[Name, Checklist] = field(default_factory=dict)
    foreign_checklist: str = ""
    procedure: Procedure = Procedure(article=setting("listing.procedure"))
    waivers: Waivers | None = None
    free_float: FreeFloat = FreeFloat(article=setting("listing.free_float"))
    share_changes: ShareChanges = ShareChanges(article=setting("listing.share_changes"))
    review: Review = Review(article=setting("listing.review"))
    late_filers: LateFilers | None = None
    bankruptcy: Bankruptcy | None = None
    delisting: Delisting = Delisting(article=setting("listing.delisting"))
    disclosures: dict[Name, DisclosureKind] = field(default_factory=_any_news)
    publication: Publication = Publication(article=setting("listing.publication"))
    sanctions: dict[Name, SanctionKind] = field(default_factory=dict)
    sanction_procedure: SanctionProcedure = SanctionProcedure(
        article=setting("listing.sanction_procedure")
    )

    def plainest_segment(self, market: str, kind: str) -> str:
        """Where a security goes for which nobody chose a segment; empty if none takes it."""
        fitting = {
            name: segment
            for name, segment in self.segments.items()
            if segment.market == market and segment.takes(kind) and segment.takes_applications
        }
        lowest = [name for name, segment in fitting.items() if segment.below not in fitting]
        return min(lowest, key=lambda name: len(fitting[name].criteria), default="")

    def segments_below(self, name: str) -> list[str]:
        """Nearest first."""
        below = self.segments[name].below if name in self.segments else ""
        return [below, *self.segments_below(below)] if below else []

    def free_segment(self, name: str, kind: str) -> str:
        """Where a security falls that leaves the listed market; empty if there is no such place."""
        free = (each for each in self.segments_below(name) if self.segments[each].market == "free")
        return next(free, "") or self.plainest_segment("free", kind)

    def segment_name(self, name: str) -> str:
        return self.segments[name].name if name in self.segments else name


class CorporateActions(Table, frozen=True, kw_only=True):
    article: Text = setting("corporate_actions")
    dividend_lowers_reference: bool = True
    # A split and a redemption always cancel them.
    cancel_orders_on: tuple[CorporateActionKind, ...] = ("dividend",)
