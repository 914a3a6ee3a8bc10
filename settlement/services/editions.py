"""A day's price list as its page and the API show it."""

from typing import NamedTuple

from office.models import Document
from rulebook.schema import Rulebook
from settlement.bulletin import Bulletin
from settlement.models import PriceList
from settlement.models.price_lists import price_list_files
from settlement.services import bulletins
from trading.models import TradingDay


class Edition(NamedTuple):
    bulletin: Bulletin
    version: PriceList | None
    versions: list[PriceList]  # latest first
    files: list[Document]

    @property
    def is_current(self) -> bool:
        return self.version is None or self.version == self.versions[0]


def read(day: TradingDay, rulebook: Rulebook, number: str | None = None) -> Edition | None:
    """The current version, or the one with this number, if there is one.

    A day has none while its close is running, or if its list was issued as PDF and CSV only. It is
    then shown from the day's prices.
    """
    versions = list(day.price_lists.select_related("signature").defer("content"))
    version = next((each for each in versions if not number or number == str(each.version)), None)
    if version:
        return Edition(version.bulletin, version, versions, list(version.files()))
    if number:
        return None
    files = price_list_files().filter(day=day.date, is_current=True)
    return Edition(bulletins.work_out(day, rulebook), None, [], list(files))
