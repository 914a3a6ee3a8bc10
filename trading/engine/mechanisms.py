"""Every way of trading outside the order book, in the order in which they get their turn."""

from trading.engine.loans.mechanism import LOANS
from trading.engine.mechanism import Mechanism
from trading.engine.offers.life import OFFERS

MECHANISMS: tuple[Mechanism, ...] = (
    LOANS,
    OFFERS,
)
