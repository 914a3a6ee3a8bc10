"""Every way of trading outside the order book, in the order in which they get their turn."""

from trading.engine.crosses.showing import CROSSES
from trading.engine.loans.mechanism import LOANS
from trading.engine.mechanism import Mechanism
from trading.engine.offers.life import OFFERS
from trading.engine.reports.upkeep import REPORTS
from trading.engine.sales.mechanism import SALES

MECHANISMS: tuple[Mechanism, ...] = (
    OFFERS,
    REPORTS,
    CROSSES,
    SALES,
    LOANS,
)
