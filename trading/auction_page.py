"""What explains an auction's price: its curves, drawn and listed, and the deciding criterion."""

from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from office import rules
from trading.engine.events import AuctionHeld
from trading.engine.records import CurvePoint
from trading.models import Auction

LEFT, RIGHT, TOP, BOTTOM = 70, 700, 20, 260
MOST_ROWS = 41


@dataclass(frozen=True)
class Chart:
    demand: str  # SVG points
    supply: str
    price_marks: list[tuple[int, int]]  # x, price
    quantity_marks: list[tuple[int, int]]  # y, quantity
    result: tuple[int, int] | None


def context(auction: Auction, *, for_staff: bool) -> dict[str, Any]:
    event = auction.event
    rulebook = rules.in_force(rules.local(auction.at).date())
    # The curves count hidden quantity in full, which members may not learn.
    curve = _around_price(event) if for_staff or not event.has_hidden else []
    most = max((point.volume for point in event.curve), default=0)
    least = min((abs(each.surplus) for each in event.curve if each.volume == most), default=0)
    single_price = event.criterion != "pairwise"
    return {
        "auction": auction,
        "event": event,
        "article": rulebook.auction.article if rulebook.auction else "",
        "prolongation_article": rulebook.dynamic_limit.article if rulebook.dynamic_limit else "",
        "steps": _steps(event, most, least),
        "chart": _chart(curve, event if single_price else None) if curve else None,
        "rows": [
            {
                "point": point,
                "is_most": single_price and most > 0 and point.volume == most,
                "is_least": single_price
                and most > 0
                and (point.volume, abs(point.surplus)) == (most, least),
                "is_price": single_price and point.price == event.price,
            }
            for point in reversed(curve)
        ],
        "is_withheld": bool(event.curve) and not curve,
        "trades": auction.trades.order_by("id")[:200],
        "for_staff": for_staff,
    }


def _steps(event: AuctionHeld, most: int, least: int) -> list[str]:
    if event.criterion == "no_price":
        return [_("No buy order met a sell order, so there is no price.")]
    if event.criterion == "pairwise":
        return [
            _("The best bid and the best offer traded for as long as they crossed."),
            _("Each pair traded at the price of the order that was entered first."),
        ]
    steps = []
    if event.second_pass:
        steps.append(_("Unrestricted orders gave no price, so restricted ones were counted too."))
    if event.criterion == "market_orders_only":
        return [*steps, _("There were market orders only, so they traded at the previous close.")]
    steps.append(_("The most that can trade at one price is %d.") % most)
    if event.criterion == "most_volume":
        return [*steps, _("Only one price reaches that.")]
    steps.append(_("Several prices reach that. The least surplus among them is %d.") % least)
    last = {
        "least_surplus": _("Only one of them leaves so little."),
        "buy_surplus": _(
            "Several leave so little, all of it with buyers, so the highest was taken."
        ),
        "sell_surplus": _(
            "Several leave so little, all of it with sellers, so the lowest was taken."
        ),
        "mean": _(
            "Several leave so little, with no one side left over, so their midpoint was taken."
        ),
        "nearest_previous_close": _(
            "Of those that do, the one nearest the previous close was taken."
        ),
        "highest": _(
            "Several leave so little, and there is no previous close: the highest was taken."
        ),
    }
    return [*steps, last[event.criterion]]


def _around_price(event: AuctionHeld) -> list[CurvePoint]:
    curve = list(event.curve)
    crossing = sum(point.surplus > 0 for point in curve)
    first = max(min(crossing - MOST_ROWS // 2, len(curve) - MOST_ROWS), 0)
    return curve[first : first + MOST_ROWS]


def _chart(curve: list[CurvePoint], event: AuctionHeld | None) -> Chart:
    margin = (curve[-1].price - curve[0].price) // 12 or max(curve[0].price // 100, 1)
    low, high = curve[0].price - margin, curve[-1].price + margin
    top = max(curve[0].demand, curve[-1].supply, 1)

    def x(price: int) -> int:
        return LEFT + (price - low) * (RIGHT - LEFT) // (high - low)

    def y(quantity: int) -> int:
        return BOTTOM - quantity * (BOTTOM - TOP) // top

    # Demand holds up to each price and drops after it; supply rises at each price.
    prices = [low, *(point.price for point in curve), high]
    demand = [(edge, point.demand) for i, point in enumerate(curve) for edge in prices[i : i + 2]]
    supply = [
        (edge, point.supply) for i, point in enumerate(curve) for edge in prices[i + 1 : i + 3]
    ]
    marks: list[tuple[int, int]] = []
    for point in curve:
        if not marks or x(point.price) - marks[-1][0] >= 64:
            marks.append((x(point.price), point.price))
    return Chart(
        " ".join(f"{x(price)},{y(quantity)}" for price, quantity in demand),
        " ".join(f"{x(price)},{y(quantity)}" for price, quantity in supply),
        marks,
        [(y(quantity), quantity) for quantity in sorted({top * part // 4 for part in range(5)})],
        (x(event.price), y(event.volume)) if event and event.price else None,
    )
