"""Following the buy-in auctions: each of their trades becomes one buy-in, and settles as that."""

from django.utils.translation import gettext as _

from office import audiences
from office.services import notices
from settlement.models import BuyInAuction, Fail, FailStep, Instruction
from settlement.services import buy_ins, fails, instructions
from trading.models import Sale, Trade
from trading.services import sale_control


def take_up() -> None:
    """Call it with the books locked."""
    for auction in BuyInAuction.objects.filter(is_taken_up=False).select_related("request__entry"):
        # Read before its trades, so that an ended auction is never seen without them.
        sale, entry = Sale.objects.filter(pk=auction.request_id).first(), auction.request.entry
        if sale is None:
            if entry and entry.reason:
                auction.request.delete()
            continue
        known = Instruction.objects.filter(trade__in=sale.trades).values("trade")
        for trade in sale.trades.exclude(pk__in=known).order_by("id"):
            _instruct(auction.fail, trade)
        if not sale.is_live:
            auction.is_taken_up = True
            auction.save()
        elif not _is_still_needed(auction.fail, sale):
            reason = _("The securities are no longer needed.")
            sale_control.send_call_off(sale, reason=reason, actor=None, key=f"buy-in-{sale.pk}")


def _is_still_needed(fail: Fail, sale: Sale) -> bool:
    return fail.is_open and buy_ins.left_to_buy(fail) >= sale.quantity - sale.traded


def _instruct(fail: Fail, trade: Trade) -> None:
    """The engine has counted the trade already, so it is told nothing."""
    article = fail.instruction.terms.failed_delivery.buy_in_auction.article
    bought = instructions.instruct_buy_in(trade, fail)
    buy_ins.work_out_price_difference(fail)
    fails.record_step(fail, FailStep.Kind.BUY_IN, article, actor=None, amount=trade.amount)
    for member, title in (
        (trade.buyer_id, _("You must pay for a buy-in (%s)")),
        (trade.seller_id, _("You have sold in a buy-in (%s)")),
    ):
        notices.send(audiences.member(member), title % article, fails.describe(bought))
