"""Translation for code that runs without Django."""

import gettext as standard_gettext
from pathlib import Path

_catalogue = standard_gettext.translation(
    "exchange", Path(__file__).with_name("locale"), fallback=True
)


def gettext(message: str) -> str:
    return _catalogue.gettext(message)
