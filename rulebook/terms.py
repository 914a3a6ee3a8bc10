"""The words that rulebook files, replay files and the API have in common."""

from typing import Literal

Side = Literal["buy", "sell"]
OrderType = Literal["limit", "market", "market_to_limit", "odd_lot"]
Validity = Literal["day", "gtc", "date", "ioc", "fok"]
Condition = Literal["stop", "hidden", "all_or_none", "min_quantity"]
OrderStatus = Literal["active", "inactive", "halted", "stopped", "filled", "cancelled", "expired"]
Kind = Literal["share", "bond", "government_bond", "fund_unit", "currency"]
Segment = Literal["listed", "free"]
AccountType = Literal["dealer", "client", "joint", "portfolio", "custody"]
TradingStatus = Literal["trading", "halted", "suspended"]
ScheduledPhase = Literal["pre_open", "continuous", "imbalance", "post_trading", "closed"]
Phase = Literal[ScheduledPhase, "prolonged_opening", "interruption"]
CorporateActionKind = Literal["dividend", "coupon", "split", "redemption"]
Rounding = Literal["up", "half_up", "down"]
Repayment = Literal["bullet", "annuity", "equal_principal"]
DayCount = Literal["ACT/ACT ICMA", "ACT/ACT ISDA", "ACT/365F", "ACT/360", "30/360", "30E/360"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

WEEKDAYS: tuple[Weekday, ...] = (
    "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday",
)  # fmt: skip
BOND_KINDS: tuple[Kind, ...] = ("bond", "government_bond")
LIVE_STATUSES: tuple[OrderStatus, ...] = ("active", "inactive", "halted", "stopped")
IMMEDIATE_VALIDITIES: tuple[Validity, ...] = ("ioc", "fok")
COLLECTING_PHASES: tuple[Phase, ...] = ("pre_open", "prolonged_opening", "interruption")
FIXED_PRICE_PHASES: tuple[Phase, ...] = ("imbalance", "post_trading")
