"""A journal record as staff may read it."""

import json
from typing import Any

from trading.engine.loans.commands import SetBasketLimits
from trading.models import JournalRecord


def readable(record: JournalRecord) -> dict[str, Any]:
    command: dict[str, Any] = json.loads(record.command)
    if "seed" in command:
        command["seed"] = "…"  # it foretells every random opening moment
    if record.kind == SetBasketLimits.__name__:
        command["limits"] = "…"  # they are for their owner alone
    return command
