"""What an offer forbids in the rest of the market."""

from rulebook.refusal import Refusal
from rulebook.text import gettext as _
from trading.engine.venue import Venue


def require_not_filed(venue: Venue, symbol: str) -> None:
    if filing := venue.state.sales.filing_for(symbol):
        message = _("Trading in %s is suspended until an offer for it is decided on.") % symbol
        raise Refusal("security_suspended", filing.article, message)


def require_not_barred(venue: Venue, symbol: str, member: str, account: str) -> None:
    for sale in venue.state.sales.live.values():
        if sale.rule.market_ban and symbol in sale.barred_from and (member, account) in sale.barred:
            message = _("This account may not deal in %(symbol)s until offer %(number)d has ended.")
            message %= {"symbol": symbol, "number": sale.id}
            raise Refusal("not_allowed", sale.rule.market_ban.article, message)
