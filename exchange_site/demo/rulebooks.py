"""The demo's rulebook versions: a preset under a fictional name, then open round the clock."""

import re

from rulebook import loading

_CONTINUOUS_HOURS = {
    "pre_open": "00:00:00",
    "continuous": "00:00:01",
    "post_trading": "23:59:40",
    "closed": "23:59:50",
}
_AUCTION_HOURS = {"pre_open": "00:00:00", "imbalance": "23:59:00", "closed": "23:59:50"}


def fictional(preset: str) -> str:
    """Without the country's holidays, one of which could be today."""
    text = re.sub(
        r'(?m)^name = ".*"', 'name = "Ruritania Exchange"', loading.read_text(preset), count=1
    )
    if "[blocked_funds]" in text:  # to show the depository's files too
        text = text.replace('through = "ledger"', 'through = "depository"')
    return re.sub(r"(?m)^country = .*\n", "", text, count=1)


def round_the_clock(text: str) -> str:
    def timetable(found: re.Match[str]) -> str:
        hours = _CONTINUOUS_HOURS if '"continuous"' in found[0] else _AUCTION_HOURS
        line = r'(phase = "(\w+)", starts = )[\d:]+(, random_seconds = \d+)?'
        return re.sub(line, lambda step: step[1] + hours[step[2]], found[0])

    text = re.sub(r"(?ms)^timetable = \[.*?^\]", timetable, text)
    text = re.sub(r"(?m)^(period|deposit_before) = \{ article.*\n", "", text)  # of recording
    # With no hours outside trading, a held disclosure would never appear.
    text = text.replace("outside_trading_hours = true", "outside_trading_hours = false")
    text = text.replace("before_session = true", "before_session = false")
    text = re.sub(r"(?m)^executes_at = .*", "executes_at = 23:59:30", text)
    return re.sub(r"(?m)^weekend = .*", "weekend = []", text)


def proposal(text: str) -> tuple[str, str]:
    """A change that waits for approval, and its summary."""
    if 'after_price = "size"' in text:
        changed = text.replace('after_price = "size"', 'after_price = "time"')
        return changed, "Rank orders of one price by time alone"
    changed = text.replace('after_price = "time"', 'after_price = "size"')
    return changed, "Rank larger orders first at the same price"
