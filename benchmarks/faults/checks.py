"""What must hold after the faults. Each check yields what it finds wrong."""

import subprocess
from collections import Counter
from collections.abc import Iterator
from datetime import time

from django.db import connection
from django.db.models import Sum

from benchmarks.faults.orders import Sent
from benchmarks.live import exchange, processes
from office import rules
from settlement.models import Holding, Instruction, Posting
from settlement.services import close, ledger
from trading.journal import records
from trading.models import JournalRecord, Order, Trade, TradingDay

CLOSE = time(13)
# A day's end meets orders on their way. Any other refusal would be a fault's doing.
_FAIR_REFUSALS = {"market_closed", "request_expired"}

# It notes who wrote each part of the journal and who held the lease, without asking the runner.
_WITNESS = """
CREATE TABLE witness (writer text, holder text);
CREATE FUNCTION witness() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  INSERT INTO witness SELECT current_setting('application_name'), holder FROM trading_enginestatus;
  RETURN NULL;
END $$;
CREATE TRIGGER witness AFTER INSERT ON trading_journalrecord EXECUTE FUNCTION witness();
"""


def post_witness() -> None:
    connection.cursor().execute(_WITNESS)


def writers() -> list[tuple[str, str]]:
    with connection.cursor() as cursor:
        cursor.execute("SELECT DISTINCT writer, holder FROM witness")
        return cursor.fetchall()


def one_writer() -> Iterator[str]:
    for writer, holder in writers():
        if f":{writer}:" not in holder:
            yield f"process {writer} wrote the journal while {holder} held the lease"


def orders(firm: str, sent: Sent) -> Iterator[str]:
    stored = {order.ref: order for order in Order.objects.filter(member=firm)}
    for ref, number in sent.acknowledged.items():
        if ref not in stored or stored[ref].pk != number:
            yield f"{firm} {ref} was acknowledged as order {number}, and is lost"
    for ref in stored.keys() - sent.acknowledged.keys():
        yield f"{firm} {ref} is stored, but was {sent.refused.get(ref, 'never answered')}"
    for ref in sent.cancelled & stored.keys():
        if stored[ref].status != "cancelled":
            yield f"{firm} {ref} was confirmed as cancelled, and is {stored[ref].status}"
    for ref, reason in sent.refused.items():
        if reason not in _FAIR_REFUSALS:
            yield f"{firm} {ref} was refused as {reason}"


def nothing_doubled() -> Iterator[str]:
    applied = JournalRecord.objects.filter(kind__in=["NewOrder", "CancelOrder"], refusal="")
    commands = ((each.kind, records.decode(each.command)) for each in applied.iterator())
    for name, times in Counter((kind, each.member, each.ref) for kind, each in commands).items():
        if times > 1:
            yield f"{' '.join(name)} was applied {times} times"


def unfinished_work() -> list[object]:
    """Days without documents, and trades that are due and have not settled."""
    due = Trade.objects.filter(settlement_date__lte=rules.today()).count()
    settled = Instruction.objects.filter(status=Instruction.Status.SETTLED).count()
    is_open = TradingDay.objects.filter(closed_at=None).exists()
    return [*close.due_days(), *["open day"] * is_open, *["unsettled"] * (settled != due)]


def days() -> Iterator[str]:
    """Each business day closed once, at its local hour, whatever the clocks did."""
    stored = list(TradingDay.objects.order_by("date"))
    expected = stored[0].date
    for day in stored:
        closed = day.closed_at and day.closed_at.astimezone(exchange.ZONE).time()
        if (day.date, day.revision, closed) != (expected, 1, CLOSE):
            yield f"{day.date} closed {day.revision} times, at {closed}; {expected} was due"
        expected = rules.calendar().add(day.date, 1)


def ledger_balances(deposited: dict[str, int]) -> Iterator[str]:
    for asset, total in Posting.objects.order_by().values_list("asset").annotate(Sum("amount")):
        if total:
            yield f"the postings of {asset} sum to {total}"
    held = dict(Holding.objects.order_by().values_list("asset").annotate(Sum("amount")))
    if held != deposited:
        yield f"the members hold {held}, and deposited {deposited}"
    for place in ledger.unsupported_holdings():
        yield f"{place} is not the sum of its postings"


def verifies() -> Iterator[str]:
    done = subprocess.run(processes.command("verify"), capture_output=True, text=True)
    if done.returncode:
        yield done.stdout + done.stderr
