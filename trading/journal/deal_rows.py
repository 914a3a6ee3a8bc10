"""The rows of off-book deals. The projection stores them, and verification proves them."""

from collections.abc import Callable
from typing import Any

from django.db import models as orm

from trading.engine.events import DealChanged

# A row's key is its `id`, which the engine gives. The runner alone writes these tables.
ROWS: dict[type[DealChanged], tuple[type[orm.Model], Callable[[Any], orm.Model]]] = {}
