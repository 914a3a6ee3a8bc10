"""Making instructions ready for the depository, each once."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec

from listings.models import Security
from members.models import Account
from office import rules
from office.services import audit
from settlement.depository.writing import LONGEST_ACCOUNT, LONGEST_CASH_ACCOUNT, Order
from settlement.figures import cash
from settlement.models import Dispatch, Instruction
from settlement.services import ledger


class Numbers(NamedTuple):
    account: Account
    securities: str
    cash: str

    @property
    def fit(self) -> bool:
        return len(self.securities) <= LONGEST_ACCOUNT and len(self.cash) <= LONGEST_CASH_ACCOUNT


def account_numbers() -> dict[tuple[str, str], Numbers]:
    """By member and account. Unless staff have entered others, they are M01 and M01/C1."""
    found = {}
    for account in Account.objects.select_related("at_depository"):
        securities = cash_number = f"{account.member_id}/{account.number}".removesuffix("/")
        if theirs := getattr(account, "at_depository", None):
            securities = theirs.securities_number
            cash_number = theirs.cash_number or securities
        found[account.member_id, account.number] = Numbers(account, securities, cash_number)
    return found


def make(instructions: Sequence[Instruction]) -> None:
    """One whose account's number is too long for a message waits until staff enter another."""
    if not instructions:
        return
    numbers = account_numbers()
    isins = dict(Security.objects.values_list("symbol", "isin"))
    ranks: Sequence[str] = rules.in_force().settlement.shortfall.order
    orders, keys = [], []
    for each in instructions:
        seller = numbers[each.seller_id, each.sell_account]
        buyer = numbers[each.buyer_id, each.buy_account]
        if not (seller.fit and buyer.fit):
            continue
        keys.append(each.pk)
        orders.append(
            Order(
                each.reference,
                str(each.kind),
                each.trade_id,
                each.trade_date,
                each.settlement_date,
                each.security_id,
                isins[each.security_id],
                each.traded_quantity,
                cash(each.amount, each.currency),
                each.currency,
                *(each.seller_id, seller.securities, seller.cash),
                *(each.buyer_id, buyer.securities, buyer.cash),
                ranks.index(each.kind if each.kind in ranks else "ordinary") + 1,
            )
        )
    if not orders:
        return
    content = msgspec.json.encode(orders).decode()
    dispatch = Dispatch.objects.create(size=len(orders), content=content)
    for start in range(0, len(keys), ledger.BATCH):
        sent = Instruction.objects.filter(pk__in=keys[start : start + ledger.BATCH])
        sent.update(dispatch=dispatch)
    audit.record("dispatch.made", dispatch, actor=None, instructions=len(orders))


def orders_of(dispatch: Dispatch) -> list[Order]:
    return msgspec.json.decode(dispatch.content, type=list[Order])
