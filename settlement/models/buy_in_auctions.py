from django.db import models

from settlement.models.fails import Fail
from trading.models import SaleRequest


class BuyInAuction(models.Model):
    """Ties an auction in the trading system to the failed delivery that it buys for."""

    fail = models.ForeignKey(Fail, models.PROTECT, "auctions")
    request = models.OneToOneField(SaleRequest, models.CASCADE, related_name="+")
    is_taken_up = models.BooleanField(default=False, db_index=True)  # it is over and instructed

    class Meta:
        ordering = ["id"]
        default_permissions = ()

    def __str__(self) -> str:
        return str(self.request)
