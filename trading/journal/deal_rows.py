"""The rows of off-book deals. The projection stores them, and verification proves them."""

from collections.abc import Callable
from typing import Any

from django.db import models as orm

from trading import models
from trading.engine.events import DealChanged
from trading.engine.sales.events import BidChanged, SaleChanged
from trading.journal import sale_rows

# A row's key is its `id`, which the engine gives. The runner alone writes these tables.
ROWS: dict[type[DealChanged], tuple[type[orm.Model], Callable[[Any], orm.Model]]] = {
    SaleChanged: (models.Sale, sale_rows.sale),
    BidChanged: (models.Bid, sale_rows.bid),
}
