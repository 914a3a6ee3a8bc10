"""What the depository's files say, whether they came as ISO 20022 or as a table."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from rulebook.money import LARGEST_DAY_AMOUNT, to_units
from rulebook.text import gettext as _

State = Literal["accepted", "matched", "unmatched", "pending", "failing", "rejected", "cancelled"]

STATES: tuple[State, ...] = (
    "accepted", "matched", "unmatched", "pending", "failing", "rejected", "cancelled",
)  # fmt: skip


class Advice(NamedTuple):
    reference: str
    state: State
    reasons: tuple[str, ...]  # ISO 20022 codes


class Confirmation(NamedTuple):
    reference: str
    day: date
    quantity: Decimal
    amount: Decimal | None = None
    currency: str = ""
    isin: str = ""
    is_face_amount: bool = False


class StatementLine(NamedTuple):
    """A balance at the end of a day."""

    day: date
    account: str
    asset: str  # an ISIN, a symbol or a currency
    amount: Decimal
    is_face_amount: bool = False


@dataclass
class Contents:
    advices: list[Advice] = field(default_factory=list)
    confirmations: list[Confirmation] = field(default_factory=list)
    lines: list[StatementLine] = field(default_factory=list)
    # The days and accounts for which every security held is among the lines.
    complete: list[tuple[date, str]] = field(default_factory=list)


def usable(number: Decimal) -> Decimal:
    """Raises ValueError for a figure that no account can hold."""
    try:
        if abs(to_units(number, 4)) * 100 <= LARGEST_DAY_AMOUNT:
            return number
    except ValueError:
        pass
    raise ValueError(_("“%s” is too large, or has more than four decimals.") % number)
