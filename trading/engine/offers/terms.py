"""What each kind of offer is described with. These are journalled, so fields are only added."""

from msgspec import Struct

from rulebook.terms import Side


class OfferTerms(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="kind"):
    """What the sender typed. Each subclass has a `tag`, which names its kind of offer."""


class TradeTerms(OfferTerms, frozen=True, kw_only=True, tag="trade"):
    symbol: str
    side: Side  # the sender's
    quantity: int
    price: int


class Particulars(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """What the terms come to, as lists and the record book show it."""

    symbol: str = ""  # empty if it is about several securities
    side: Side
    quantity: int | None = None
    price: int | None = None
    currency: str
    amount: int
    # Of a loan:
    return_amount: int | None = None
    rate: int | None = None  # percent a year, in millionths
    days: int | None = None


class Hold(Struct, frozen=True, array_like=True):
    """So much of an asset, on the sender's account."""

    asset: str
    amount: int
