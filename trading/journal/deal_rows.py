"""The rows of off-book deals. The projection stores them, and verification proves them."""

from collections.abc import Callable
from typing import Any

from django.db import models as orm

from trading import models
from trading.engine.crosses.records import CrossChanged
from trading.engine.events import DealChanged
from trading.engine.offers.records import OfferChanged, OfferStepTaken
from trading.engine.reports.records import ReportChanged, ReportLimitsSet
from trading.engine.sales.events import BidChanged, SaleChanged
from trading.journal import loan_rows, offer_rows, report_rows, sale_rows

# A row's key is its `id`, which the engine gives. The runner alone writes these tables.
ROWS: dict[type[DealChanged], tuple[type[orm.Model], Callable[[Any], orm.Model]]] = {
    OfferChanged: (models.Offer, offer_rows.offer),
    OfferStepTaken: (models.OfferStep, offer_rows.step),
    ReportChanged: (models.TradeReport, report_rows.report),
    ReportLimitsSet: (models.ReportLimit, report_rows.limit),
    CrossChanged: (models.Cross, report_rows.cross),
    SaleChanged: (models.Sale, sale_rows.sale),
    BidChanged: (models.Bid, sale_rows.bid),
    **loan_rows.ROWS,
}
