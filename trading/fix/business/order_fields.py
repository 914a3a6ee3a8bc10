"""An order's terms, between FIX fields and the engine's words."""

from typing import Any

from django.utils.translation import gettext as _

from office import rules
from rulebook import money
from rulebook.refusal import Refusal
from trading.engine.commands import NewOrder
from trading.engine.records import Order
from trading.fix.message import Message
from trading.fix.tags import Tag
from trading.fix.wire import Field

SIDES = {"1": "buy", "2": "sell"}
SIDE_CODES = {name: code for code, name in SIDES.items()}
EVERY_SIDE = "123456789ABCDEFG"
ODD_LOT = "ODD_LOT"  # as TradingSessionID, since FIX 4.4 has no lot type
ALL_OR_NONE, SUSPEND = "G", "S"

_TYPES = {"1": "market", "2": "limit", "3": "market", "4": "limit", "K": "market_to_limit"}
_STOP_TYPES = ("3", "4")
_EVERY_TYPE = "12346789DEGIJKLMP"
_VALIDITIES = {"0": "day", "1": "gtc", "3": "ioc", "4": "fok", "6": "date"}
_VALIDITY_CODES = {name: code for code, name in _VALIDITIES.items()}
_EVERY_VALIDITY = "01234567"
_LARGEST_QUANTITY = 10**18
# To pass over one of these would enter another order than the one that was meant.
_NOT_OFFERED = (
    *(Tag.ExpireTime, Tag.CashOrderQty, Tag.EffectiveTime),
    *(Tag.MaxShow, Tag.PegOffsetValue, Tag.DiscretionInst),
)


def read(message: Message, *, instructions: tuple[str, ...] = (ALL_OR_NONE,)) -> dict[str, Any]:
    """The fields that the message gives, as `NewOrder` and `AmendOrder` name them."""
    message.require(Tag.Symbol, Tag.Side, Tag.OrdType)
    side = message.choice(Tag.Side, EVERY_SIDE)
    code = message.choice(Tag.OrdType, _EVERY_TYPE)
    validity = message.choice(Tag.TimeInForce, _EVERY_VALIDITY)
    given_instructions = message.text(Tag.ExecInst).split()
    for tag, is_offered in (
        *((tag, False) for tag in _NOT_OFFERED),
        (Tag.Side, side in SIDES),
        (Tag.OrdType, code in _TYPES),
        (Tag.TimeInForce, validity in _VALIDITIES),
        (Tag.ExecInst, set(given_instructions) <= set(instructions)),
        (Tag.TradingSessionID, message.text(Tag.TradingSessionID) == ODD_LOT and code == "2"),
    ):
        if tag in message and not is_offered:
            text = _("%(tag)s “%(value)s” is not offered.")
            raise refusal("not_allowed", text % {"tag": tag.label, "value": message.text(tag)})
    message.require(Tag.OrderQty)
    if (code in _STOP_TYPES) != (Tag.StopPx in message):
        raise refusal("invalid_price", _("StopPx(99) goes with OrdType(40) 3 and 4, and no other."))
    fields = {
        "symbol": message.text(Tag.Symbol),
        "side": SIDES[side],
        "type": "odd_lot" if Tag.TradingSessionID in message else _TYPES[code],
        "quantity": _quantity(message, Tag.OrderQty),
        "price": _price(message, Tag.Price),
        "stop_price": _price(message, Tag.StopPx),
        "validity": _VALIDITIES.get(validity),
        "valid_until": message.day(Tag.ExpireDate),
        "visible": _quantity(message, Tag.MaxFloor),
        "min_quantity": _quantity(message, Tag.MinQty),
        "all_or_none": ALL_OR_NONE in given_instructions,
        "account": message.text(Tag.Account) or None,
    }
    return {name: value for name, value in fields.items() if value is not None}


def write(order: Order | NewOrder, *, is_halted: bool = False) -> list[Field]:
    instructions = [ALL_OR_NONE] * order.all_or_none + [SUSPEND] * is_halted
    return [
        *((Tag.Account, order.account), (Tag.Symbol, order.symbol)),
        *((Tag.Side, SIDE_CODES[order.side]), (Tag.OrderQty, order.quantity)),
        *((Tag.OrdType, _type_code(order)), (Tag.Price, spell(order.price))),
        *(
            (Tag.StopPx, spell(order.stop_price)),
            (Tag.TimeInForce, _VALIDITY_CODES[order.validity]),
        ),
        (Tag.ExpireDate, order.valid_until and f"{order.valid_until:%Y%m%d}"),
        *((Tag.ExecInst, " ".join(instructions)), (Tag.MinQty, order.min_quantity)),
        (Tag.MaxFloor, order.visible),
        (Tag.TradingSessionID, ODD_LOT if order.type == "odd_lot" else None),
    ]


def spell(units: int | None) -> str | None:
    return None if units is None else money.spell(units, 2)


def refusal(reason: str, text: str) -> Refusal:
    return Refusal(reason, rules.in_force().order_content.article, text)


def _type_code(order: Order | NewOrder) -> str:
    if order.type == "market_to_limit":
        return "K"
    if order.stop_price is not None:
        return "3" if order.type == "market" else "4"
    return "1" if order.type == "market" else "2"


def _quantity(message: Message, tag: Tag) -> int | None:
    number = message.decimal(tag)
    if number is not None and (number != int(number) or abs(int(number)) > _LARGEST_QUANTITY):
        text = _("%s must be a whole number of a usable size.") % tag.label
        raise refusal("invalid_quantity", text)
    return None if number is None else int(number)


def _price(message: Message, tag: Tag) -> int | None:
    number = message.decimal(tag)
    try:
        return None if number is None else money.to_units(number)
    except ValueError:
        text = _("%(tag)s may have %(most)d decimals at most.")
        raise refusal("invalid_price", text % {"tag": tag.label, "most": money.PLACES}) from None
