"""The page on which an analyst steps through an alert's book."""

from datetime import datetime
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from members.models import Account
from office import rules
from office.admin import pages
from office.admin.base import admin_url
from office.fields import exact
from office.forms import validate_year
from rulebook.money import spell_cash
from surveillance.evidence import owner
from surveillance.models import Alert
from surveillance.services import books
from trading import labels
from trading.engine import events, moments
from trading.engine.records import BOOK_SESSIONS, LOAN_SESSIONS, Order
from trading.journal.records import JournalError
from trading.models import JournalRecord

MOST_ORDERS = 100  # of a side


class MomentForm(forms.Form):
    at = forms.DateTimeField(label=gettext_lazy("Time"), required=False, validators=[validate_year])
    record = forms.IntegerField(
        label=gettext_lazy("Journal record"), required=False, min_value=1, max_value=10**18
    )


def page(request: HttpRequest, alert: Alert) -> HttpResponse:
    form, problems = MomentForm(request.GET), []
    if not form.is_valid():
        problems = [f"{field.label}: {error}" for field in form for error in field.errors]
    at: datetime | None = form.cleaned_data.get("at")
    wanted = books.sequence_at(at) if at else form.cleaned_data.get("record")
    journal = JournalRecord.objects.order_by("-sequence")
    record = journal.filter(pk__lte=wanted or max(alert.first_sequence, 1))[0]
    context: dict[str, Any] = {"alert": alert, "back": admin_url(alert), "problems": problems}
    try:
        moment = books.after_record(alert.security_id, record)
    except JournalError as error:
        problems.append(str(error))
    else:
        context |= _shown(alert, moment)
        context["time"] = f"{rules.local(at or record.at):%Y-%m-%dT%H:%M:%S}"
    return pages.page(request, "surveillance/book.html", _("The book: %s") % alert, **context)


def _shown(alert: Alert, moment: books.Moment) -> dict[str, Any]:
    sides = [
        (title, orders[:MOST_ORDERS], max(len(orders) - MOST_ORDERS, 0))
        for title, orders in (
            (_("Bids"), moment.bids),
            (_("Offers"), moment.offers),
            (_("Odd lots and orders outside the book"), moment.outside),
        )
    ]
    numbers = {order.account for _title, orders, _more in sides for order in orders}
    accounts = Account.objects.filter(number__in=numbers).values_list(
        "member__code", "number", "holder"
    )
    holders = {(member, number): holder for member, number, holder in accounts}
    involved, cited = {tuple(each) for each in alert.accounts}, set(alert.order_ids)

    def row(order: Order) -> dict[str, Any]:
        account = (order.member, order.account)
        return {
            "order": order,
            "owner": owner(*account),
            "holder": holders.get(account, ""),
            "is_involved": account in involved or order.id in cited,
            "state": f"{labels.SIDES[order.side]}, {labels.ORDER_STATUSES[order.status]}",
        }

    return {
        "moment": moment,
        "sides": [(title, [row(each) for each in orders], more) for title, orders, more in sides],
        "steps": [
            (step.sequence, moments.to_datetime(step.at), [_tell(each) for each in step.happened])
            for step in moment.before + moment.after
        ],
    }


def _tell(event: events.Event) -> str:
    match event:
        case events.OrderChanged(order=order):
            is_new = event.cause in ("entered", "amended")
            placed = _("Entered") if event.cause == "entered" else _("Amended")
            return _("%(what)s: %(owner)s, %(side)s %(quantity)s at %(price)s (order %(id)d)") % {
                "what": placed if is_new else labels.ORDER_STATUSES[order.status],
                "owner": owner(order.member, order.account),
                "side": labels.SIDES[order.side].lower(),
                "quantity": f"{order.open:,}",
                "price": exact(order.price) if order.price else _("the market"),
                "id": order.id,
            }
        case events.Traded(trade=trade) if trade.session in LOAN_SESSIONS:
            return _("%(what)s: %(size)s from %(giver)s to %(taker)s, against %(amount)s") % {
                "what": labels.SESSIONS[trade.session],
                "size": f"{trade.quantity:,}",
                "giver": owner(trade.sell.member, trade.sell.account),
                "taker": owner(trade.buy.member, trade.buy.account),
                "amount": spell_cash(trade.amount, trade.currency),
            }
        case events.Traded(trade=trade) | events.TradeCorrected(after=trade):
            what = _("Trade") if isinstance(event, events.Traded) else _("Corrected trade")
            told = _("%(what)s %(id)d: %(buyer)s bought %(size)s from %(seller)s at %(price)s") % {
                "what": _("Cancelled trade") if trade.cancelled else what,
                "id": trade.id,
                "buyer": owner(trade.buy.member, trade.buy.account),
                "seller": owner(trade.sell.member, trade.sell.account),
                "size": f"{trade.quantity:,}",
                "price": exact(trade.price),
            }
            is_on_book = trade.session in BOOK_SESSIONS
            return told if is_on_book else f"{told} ({labels.SESSIONS[trade.session]})"
        case events.PhaseChanged(phase=phase):
            return _("Phase: %s") % str(labels.PHASES[phase])
    return ""
