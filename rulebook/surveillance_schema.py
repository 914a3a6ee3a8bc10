"""The table of a rulebook file on detecting market abuse. Its days are calendar days."""

from decimal import Decimal
from typing import Annotated

from msgspec import Meta

from rulebook.refusal import setting
from rulebook.tables import Count, Minutes, Table, Text

Span = Annotated[int, Meta(ge=1, le=366)]
Seconds = Annotated[int, Meta(ge=1, le=86_400)]
Share = Annotated[int, Meta(ge=0, le=100)]


class Detector(Table, frozen=True, kw_only=True):
    article: Text = setting("surveillance")
    enabled: bool = True


class SameOwner(Detector, frozen=True, kw_only=True):
    turnover_percent: Share = 3
    stray_multiple: Decimal = Decimal(10)


class Prearranged(Detector, frozen=True, kw_only=True):
    days: Span = 5
    seconds: Seconds = 90
    tolerance_percent: Share = 10
    size_multiple: Decimal = Decimal("1.5")
    least_trades: Count = 3
    longest_circle: Annotated[int, Meta(ge=2, le=8)] = 5


class Spoofing(Detector, frozen=True, kw_only=True):
    minutes: Minutes = 30
    seconds: Seconds = 300
    size_multiple: Decimal = Decimal(6)
    imbalance_multiple: Decimal = Decimal(3)
    habit_multiple: Decimal = Decimal("2.5")
    book_percent: Share = 40
    tolerance_percent: Share = 20


class PriceDetector(Detector, frozen=True, kw_only=True):
    least_percent: Decimal
    move_multiple: Decimal


class Marking(PriceDetector, frozen=True, kw_only=True):
    least_percent: Decimal = Decimal("2.5")
    move_multiple: Decimal = Decimal("1.5")
    minutes: Minutes = 15
    share_percent: Share = 60
    alone_percent: Share = 50


class Ramping(PriceDetector, frozen=True, kw_only=True):
    least_percent: Decimal = Decimal("2.5")
    move_multiple: Decimal = Decimal("0.75")
    days: Span = 5
    least_orders: Count = 4
    share_percent: Share = 60


class FrontRunning(Detector, frozen=True, kw_only=True):
    minutes: Minutes = 25
    size_multiple: Decimal = Decimal(8)
    gain_percent: Decimal = Decimal("0.3")
    habit_multiple: Decimal = Decimal(2)


class BeforeDisclosure(PriceDetector, frozen=True, kw_only=True):
    least_percent: Decimal = Decimal("4.5")
    move_multiple: Decimal = Decimal("0.75")
    days: Span = 5
    size_multiple: Decimal = Decimal(5)
    patient_multiple: Decimal = Decimal("3.5")
    rarity_percent: Share = 75
    habit_multiple: Decimal = Decimal(2)


class FarPrice(PriceDetector, frozen=True, kw_only=True):
    least_percent: Decimal = Decimal("6.5")
    move_multiple: Decimal = Decimal("1.75")
    order_percent: Decimal = Decimal(50)


class ExcessiveOrders(Detector, frozen=True, kw_only=True):
    least_orders: Count = 100
    orders_per_trade: Count = 50
    habit_multiple: Decimal = Decimal(3)
    provider_multiple: Decimal = Decimal(5)


class Surveillance(Table, frozen=True, kw_only=True):
    history_days: Span = 90
    episode_days: Span = 4
    least_ticks: Count = 3
    news_days: Span = 2
    news_multiple: Decimal = Decimal("1.5")
    stale_multiple: Decimal = Decimal(5)
    undone_percent: Share = 85

    same_owner: SameOwner = SameOwner()
    prearranged: Prearranged = Prearranged()
    spoofing: Spoofing = Spoofing()
    marking: Marking = Marking()
    ramping: Ramping = Ramping()
    front_running: FrontRunning = FrontRunning()
    before_disclosure: BeforeDisclosure = BeforeDisclosure()
    closed_period: Detector = Detector()
    far_price: FarPrice = FarPrice()
    excessive_orders: ExcessiveOrders = ExcessiveOrders()
