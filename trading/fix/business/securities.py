"""The list of securities, and a security's trading status."""

from django.utils.translation import gettext as _

from listings.models import Security
from office import rules
from trading.engine.quotes import Quote
from trading.fix.business import reports
from trading.fix.business.order_fields import spell
from trading.fix.message import Message
from trading.fix.tags import Kind, Tag
from trading.fix.wire import Field, Reply

SECURITIES_A_MESSAGE = 50

_BY_SYMBOL, _ALL = "0", "4"
_VALID, _UNSUPPORTED, _NONE_FOUND = 0, 1, 2
_ISIN = 4
_TYPES = {"share": "CS", "bond": "CORP", "fund_unit": "MF", "currency": "FOR"}
_READY, _UNKNOWN = 17, 20
_STATUSES = {
    "prolonged_opening": 1,
    "halted": 2,
    "suspended": 2,
    "closed": 18,
    "pre_open": 21,
    "interruption": 21,
}


def listed(message: Message) -> list[Reply]:
    message.require(Tag.SecurityReqID, Tag.SecurityListRequestType)
    scope, symbol = message.choice(Tag.SecurityListRequestType, "01234"), message.text(Tag.Symbol)

    def reply(result: int, *fields: Field) -> Reply:
        head = [
            (Tag.SecurityReqID, message.text(Tag.SecurityReqID)),
            *((Tag.SecurityResponseID, reports.new_id()), (Tag.SecurityRequestResult, result)),
        ]
        return Reply(Kind.SecurityList, [*head, *fields])

    if scope not in (_BY_SYMBOL, _ALL):
        return [reply(_UNSUPPORTED)]
    rows = Security.objects.not_delisted(rules.today()).exclude(quote=None).select_related("quote")
    found = list(rows.filter(symbol=symbol) if scope == _BY_SYMBOL and symbol else rows)
    replies = []
    for start in range(0, len(found), SECURITIES_A_MESSAGE):
        part = found[start : start + SECURITIES_A_MESSAGE]
        counts = [(Tag.TotNoRelatedSym, len(found)), (Tag.LastFragment, part[-1] is found[-1])]
        entries = (field for security in part for field in _described(security))
        replies.append(reply(_VALID, *counts, (Tag.NoRelatedSym, len(part)), *entries))
    return replies or [reply(_NONE_FOUND)]


def status_fields(quote: Quote) -> list[Field]:
    phase = quote.phase if quote.status == "trading" or quote.phase == "closed" else quote.status
    low, high = quote.static_limit or (None, None)
    return [
        *((Tag.Symbol, quote.symbol), (Tag.TradingSessionSubID, phase)),
        (Tag.SecurityTradingStatus, _STATUSES.get(phase, _READY)),
        *((Tag.HighPx, spell(high)), (Tag.LowPx, spell(low))),
    ]


def unknown_fields(symbol: str) -> list[Field]:
    status = (Tag.SecurityTradingStatus, _UNKNOWN)
    return [(Tag.Symbol, symbol), status, (Tag.Text, unknown_text(symbol))]


def unknown_text(symbol: str) -> str:
    return _("No security is traded under the symbol “%s”.") % symbol


def _described(security: Security) -> list[Field]:
    return [
        *((Tag.Symbol, security.symbol), (Tag.SecurityID, security.isin)),
        (Tag.SecurityIDSource, _ISIN if security.isin else None),
        *((Tag.SecurityType, _TYPES.get(security.kind)), (Tag.SecuritySubType, security.kind)),
        (Tag.MaturityDate, security.maturity and f"{security.maturity:%Y%m%d}"),
        *((Tag.CouponRate, security.coupon_rate), (Tag.SecurityDesc, security.name)),
        *((Tag.Currency, security.currency), (Tag.RoundLot, security.quote.view.lot)),
    ]
