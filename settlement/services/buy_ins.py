"""What has been bought in for a failed delivery, what is left, and what it has cost."""

from datetime import date

from listings.models import CorporateAction
from office.fields import exact
from rulebook.money import SCALE, to_units
from rulebook.shortfall import pro_rata
from settlement.models import Fail, FailStep, Instruction
from settlement.services import ledger, prefunding


def of(fail: Fail) -> list[Instruction]:
    made = fail.remedies.filter(kind=Instruction.Kind.BUY_IN)
    return list(made.exclude(status__in=("cancelled", "compensated")))


def are_under_way(fail: Fail) -> bool:
    return is_at_auction(fail) or any(each.is_open for each in of(fail))


def is_at_auction(fail: Fail) -> bool:
    return fail.auctions.filter(is_taken_up=False).exists()


def left_to_buy(fail: Fail) -> int:
    """What came in counts only while the account has it: another delivery may have taken it."""
    bought = of(fail)
    coming = sum(each.quantity for each in bought if each.is_open)
    if come := sum(_quantity(each, fail) for each in bought if not each.is_open):
        held = ledger.balance(fail.place) // SCALE
        come = min(come, max(held, 0))
    return max(fail.instruction.quantity - coming - come, 0)


def work_out_price_difference(fail: Fail) -> None:
    """What the buy-ins cost, less what the member gets for as many, and any compensation."""
    bought, failed = of(fail), fail.instruction
    quantity = sum(_quantity(each, fail) for each in bought)
    proceeds = pro_rata(to_units(failed.amount), quantity, failed.quantity or 1, failed.currency)
    compensations = FailStep.objects.filter(fail=fail, kind=FailStep.Kind.COMPENSATION)
    costs = [each.amount for each in bought] + [each.amount or exact(0) for each in compensations]
    difference = sum(map(to_units, costs)) - proceeds
    fail.price_difference = exact(difference) if costs else None
    # A gain can first show after the default has ended, when a dearer buy-in is withdrawn.
    if difference < 0 and fail.penalty is None:
        fail.awaits_charge |= fail.status not in (Fail.Status.OPEN, Fail.Status.CANCELLED)
    fail.save(update_fields=["price_difference", "awaits_charge"])


def splits_after(day: date, symbol: str) -> list[CorporateAction]:
    booked = CorporateAction.objects.filter(security__symbol=symbol, booking__isnull=False)
    return [each for each in booked.order_by("applied_on", "id") if each.ex_date > day]


def _quantity(bought: Instruction, fail: Fail) -> int:
    """In the failed delivery's shares. A split converts only the instructions that are open."""
    if bought.is_open and fail.instruction.is_open:
        return bought.quantity
    units = bought.traded_quantity * SCALE
    for split in splits_after(bought.trade_date, bought.security_id):
        if split.ex_date <= (fail.instruction.ended_on or date.max):
            units = prefunding.after_split(units, split.new_shares, split.old_shares)
    return units // SCALE
