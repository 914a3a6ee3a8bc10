"""The steps that staff confirm after a failed delivery."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from members import services as members
from members.models import Member
from office import audiences, rules
from office.fields import exact
from office.models import User
from office.services import audit, invoices, notices
from rulebook import shortfall
from rulebook.money import LARGEST_VALUE, SCALE, minor_unit, to_units
from rulebook.netting import changes
from rulebook.refusal import Refusal
from rulebook.terms import BOND_KINDS
from settlement.models import Fail, FailStep, Instruction, Tariff
from settlement.services import buy_ins, defaults, fails, instructions, prefunding
from trading.models import DayPrice

Kind, Step = Instruction.Kind, FailStep.Kind

PAYMENT_DAYS_WITHOUT_A_TARIFF = 15


@transaction.atomic
def order_buy_in(fail: Fail, *, reason: str, actor: User | None) -> None:
    fail = defaults.current(fail)
    rule = defaults.require_due(fail, Step.BUY_IN_ORDER)
    fails.record_step(fail, Step.BUY_IN_ORDER, rule, actor=actor, reason=reason)
    defaults.refer(fail, rule, actor)
    _tell(fail, _("The exchange buys in at your cost, and refers you to discipline"), rule, reason)
    if fail.instruction.terms.failed_delivery.buy_in_order.suspends:
        fails.record_step(fail, Step.SUSPENSION, rule, actor=actor)
        defaults.suspend_member(fail.member, rule, reason, actor)


@transaction.atomic
def call_auction(fail: Fail, *, reason: str, actor: User | None) -> None:
    """Announces it to the members. `buy_in_auctions` holds it, or staff record its winners."""
    fail = defaults.current(fail)
    rule = defaults.require_due(fail, Step.BUY_IN_AUCTION)
    fails.record_step(fail, Step.BUY_IN_AUCTION, rule, actor=actor, reason=reason)
    _tell(fail, _("The buy-in goes to auction"), rule, reason)
    title = _("Buy-in auction: the exchange buys %(quantity)s %(symbol)s (%(rule)s)")
    title %= {"quantity": f"{buy_ins.left_to_buy(fail):,}", "symbol": fail.asset, "rule": rule}
    notices.send(audiences.MEMBERS, title)


def takes_buy_in(fail: Fail) -> bool:
    is_ordered = fail.is_open and fail.taken(Step.BUY_IN_ORDER)
    return bool(is_ordered and buy_ins.left_to_buy(fail) and not buy_ins.is_at_auction(fail))


@transaction.atomic
def record_buy_in(
    fail: Fail,
    *,
    seller: Member,
    account: str,
    quantity: int,
    amount: Decimal,
    actor: User | None,
    steps_seen: int | None = None,
    reason: str = "",
) -> None:
    """The defaulter buys, and its own delivery follows from what it bought.

    So it bears a higher price by paying it. A gain is taken from it by `charge`.
    """
    fail = defaults.current(fail)
    failed, terms = fail.instruction, fail.instruction.terms.failed_delivery
    stage = terms.buy_in_auction if fail.taken(Step.BUY_IN_AUCTION) else terms.buy_in_order
    if not takes_buy_in(fail):
        raise defaults.not_now(fail, stage.article)
    defaults.require_unchanged(fail, steps_seen, stage.article)
    _require_quantity(quantity, buy_ins.left_to_buy(fail), stage.article)
    _require_cash(amount, failed.currency, stage.article)
    members.require_account(seller.code, account)
    if seller.code == fail.member_id:
        message = _("The member in default cannot be the seller.")
        raise Refusal("not_allowed", stage.article, message)
    if not Member.objects.filter(pk=seller.pk, status=Member.Status.ACTIVE).exists():
        message = _("%s is suspended, or no longer a member.") % seller.code
        raise Refusal("not_allowed", stage.article, message)
    bought = _remedy(
        fail,
        Kind.BUY_IN,
        actor,
        seller_id=seller.code,
        sell_account=account,
        quantity=quantity,
        amount=amount,
    )
    prefunding.tell_engine(changes(bought.legs), actor=actor)
    buy_ins.work_out_price_difference(fail)
    fails.record_step(fail, Step.BUY_IN, stage.article, actor=actor, reason=reason, amount=amount)
    for member, title in (
        (fail.member_id, _("You must pay for a buy-in (%s)")),
        (seller.code, _("You have sold in a buy-in (%s)")),
    ):
        notices.send(audiences.member(member), title % stage.article, fails.describe(bought))


def can_be_withdrawn(instruction: Instruction) -> bool:
    return instruction.kind == Kind.BUY_IN and instruction.is_open


@transaction.atomic
def withdraw_buy_in(instruction: Instruction, *, reason: str, actor: User | None) -> None:
    """One that was recorded wrongly, or whose seller does not deliver either."""
    rule = instruction.terms.failed_delivery.buy_in_order.article
    if instruction.remedies:
        defaults.current(instruction.remedies)
    instruction = Instruction.objects.get(pk=instruction.pk)
    if not can_be_withdrawn(instruction):
        raise Refusal("not_allowed", rule, _("Only a buy-in that has not settled is withdrawn."))
    audit.record("instruction.withdrawn", instruction, actor=actor, reason=reason)
    defaults.call_off(instruction, rule, actor)


def takes_compensation(fail: Fail) -> bool:
    if not (fail.is_open and fail.is_delivery) or fails.is_cancelled_on_failure(fail.instruction):
        return False
    return not buy_ins.are_under_way(fail)


def worth_at_last_price(fail: Fail) -> Decimal | None:
    """Of what is left to buy, with the trade's accrued interest."""
    failed, quantity = fail.instruction, buy_ins.left_to_buy(fail)
    last = DayPrice.objects.filter(security=failed.security).exclude(close=None).first()
    if last is None or last.close is None or not quantity:
        return None
    price, currency = to_units(last.close), failed.currency
    if failed.security.kind not in BOND_KINDS:
        old = new = 1
        for split in buy_ins.splits_after(last.day_id, failed.security_id):
            old, new = old * (split.old_shares or 1), new * (split.new_shares or 1)
        return exact(shortfall.pro_rata(price * quantity, old, new, currency))
    if failed.trade is None:
        return None
    value = shortfall.pro_rata(
        to_units(failed.value), price, to_units(failed.trade.price), currency
    )
    whole = value + to_units(failed.amount - failed.value)
    return exact(shortfall.pro_rata(whole, quantity, failed.quantity, currency))


@transaction.atomic
def compensate(
    fail: Fail,
    *,
    quantity: int,
    worth: Decimal,
    reason: str,
    actor: User | None,
    steps_seen: int | None = None,
) -> None:
    """Cash in place of `quantity` securities, which are held to be `worth` so much.

    The buyer keeps its price, and is paid what they are worth more. The rest is still delivered.
    """
    fail = defaults.current(fail)
    failed = fail.instruction
    rule, currency = failed.terms.failed_delivery.compensation.article, failed.currency
    if not takes_compensation(fail):
        raise defaults.not_now(fail, rule)
    defaults.require_unchanged(fail, steps_seen, rule)
    _require_quantity(quantity, failed.quantity, rule)
    _require_cash(worth, currency, rule)
    price = exact(shortfall.pro_rata(to_units(failed.amount), quantity, failed.quantity, currency))
    owed = max(worth - price, exact(0))
    fails.record_step(fail, Step.COMPENSATION, rule, actor=actor, reason=reason, amount=owed)
    buy_ins.work_out_price_difference(fail)

    rest = instructions.split_off(failed, quantity, price) if quantity < failed.quantity else None
    instructions.end([failed], Instruction.Status.COMPENSATED, rules.today())
    if failed.remedies:
        buy_ins.work_out_price_difference(failed.remedies)
    made = [rest] if rest else []
    if owed:
        to_buyer = {"seller_id": failed.buyer_id, "sell_account": failed.buy_account}
        made.append(_remedy(fail, Kind.COMPENSATION, actor, quantity=0, amount=owed, **to_buyer))
    moved = Counter(changes(leg for each in made for leg in each.legs))
    moved.subtract(changes(failed.legs))
    prefunding.tell_engine(moved, actor=actor)

    title = _("Cash replaces the delivery of %(quantity)s %(symbol)s (%(rule)s)")
    title %= {"quantity": f"{quantity:,}", "symbol": failed.security_id, "rule": rule}
    terms = _("The buyer does not pay for them, and the seller pays it %(owed)s %(currency)s.")
    terms %= {"owed": f"{owed:,f}", "currency": currency}
    if rest:
        terms += "\n" + _("Still to be delivered. %s") % fails.describe(rest)
    for member in sorted({failed.seller_id, failed.buyer_id}):
        notices.send(audiences.member(member), title, f"{fails.describe(failed)}\n{terms}")


@transaction.atomic
def charge(fail: Fail, *, actor: User | None, minimum: Decimal | None = None) -> None:
    """Invoices the penalty, and a price difference in the member's favour.

    `minimum` is the least penalty's equivalent, for a trade in a foreign currency.
    """
    fail = defaults.current(fail)
    rule = defaults.require_due(fail, Step.CHARGE)
    failed, terms = fail.instruction, fail.instruction.terms.failed_delivery.penalty
    own_currency = rules.in_force(failed.trade_date).currency
    if failed.currency == own_currency or not terms.minimum:
        minimum = terms.minimum or Decimal(0)
    elif minimum is None:
        message = _("Give the equivalent of %(least)s %(own)s in %(currency)s.")
        message %= {"least": terms.minimum, "own": own_currency, "currency": failed.currency}
        raise Refusal("invalid_quantity", rule, message)
    else:
        _require_cash(minimum, failed.currency, rule)
    penalty = shortfall.penalty(terms, to_units(fail.value), failed.currency, to_units(minimum))
    _invoice(fail, exact(penalty), rule, actor)


@transaction.atomic
def waive_penalty(fail: Fail, *, reason: str, actor: User | None) -> None:
    """For a default that was not the member's doing. A gain still goes to the exchange."""
    fail = defaults.current(fail)
    rule = defaults.require_due(fail, Step.CHARGE)
    fails.record_step(fail, Step.WAIVER, rule, actor=actor, reason=reason)
    _invoice(fail, exact(0), rule, actor)


def _invoice(fail: Fail, penalty: Decimal, rule: str, actor: User | None) -> None:
    name, gain = fails.describe(fail.instruction), max(-(fail.price_difference or 0), exact(0))
    lines = [
        (_("Penalty for a failed delivery. %s") % name, penalty),
        (_("Price difference in your favour. %s") % name, Decimal(gain)),
    ]
    if lines := [line for line in lines if line[1]]:
        tariff = Tariff.objects.in_force(rules.today())
        days = tariff.payment_days if tariff else PAYMENT_DAYS_WITHOUT_A_TARIFF
        fail.invoice = invoices.issue(
            fail.member.party,
            fail,
            lines=lines,
            due_on=rules.today() + timedelta(days=days),
            rule=rule,
            actor=actor,
            currency=fail.instruction.currency,
        )
        fails.record_step(fail, Step.CHARGE, rule, actor=actor, amount=fail.invoice.total)
    fail.penalty, fail.awaits_charge = penalty, False
    fail.save()


def _remedy(fail: Fail, kind: str, actor: User | None, **terms: object) -> Instruction:
    """The defaulter pays, from the account that should have delivered."""
    failed = fail.instruction
    return instructions.instruct(
        kind,
        cycle=failed.terms.failed_delivery.buy_in_days,
        actor=actor,
        remedies=fail,
        route=failed.route,
        security_id=failed.security_id,
        currency=failed.currency,
        value=terms["amount"],
        buyer_id=fail.member_id,
        buy_account=fail.account,
        **terms,
    )


def _tell(fail: Fail, title: str, rule: str, reason: str) -> None:
    text = f"{fails.describe(fail.instruction)}\n{reason}"
    notices.send(audiences.member(fail.member_id), f"{title} ({rule})", text)


def _require_quantity(quantity: int, most: int, rule: str) -> None:
    if not 0 < quantity <= most:
        raise Refusal("invalid_quantity", rule, _("Give a quantity from 1 to %d.") % most)


def _require_cash(amount: Decimal, currency: str, rule: str) -> None:
    if not 0 < amount * SCALE <= LARGEST_VALUE or to_units(amount) % minor_unit(currency):
        message = _("Give an amount above zero, in whole coins of %s.") % currency
        raise Refusal("invalid_quantity", rule, message)
