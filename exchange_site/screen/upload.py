"""Orders from a file: a preview, and once the broker confirms it, a result for each row."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required
from django.core import signing
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache

from exchange_site.screen import order_file, own
from exchange_site.screen.cells import Row, account_name
from exchange_site.screen.order_file import Line
from listings.forms import CODE_PAGES
from listings.models import Security
from members.access import acting_broker
from members.models import Broker
from office import rules
from office.fields import exact
from office.tables.errors import TableError
from office.tables.reading import Hints
from rulebook.refusal import Refusal
from trading import labels
from trading.models import InboxEntry, Order
from trading.services import orders
from trading.templatetags.market import figure

LARGEST_MEGABYTES = 1
PREVIEW_MINUTES = 30
_FROM_FILE = ("", gettext_lazy("As the file shows"))


@dataclass(frozen=True)
class Sent:
    """Each by the line's number."""

    entries: dict[int, InboxEntry]
    is_new: dict[int, bool]
    refusals: dict[int, Refusal]


class FileForm(forms.Form):
    file = forms.FileField(label=gettext_lazy("File"))
    decimal_mark = forms.ChoiceField(
        label=gettext_lazy("Decimal mark"),
        choices=[_FROM_FILE, ("point", "1,234.50"), ("comma", "1.234,50")],
        required=False,
    )
    date_order = forms.ChoiceField(
        label=gettext_lazy("Dates"),
        choices=[_FROM_FILE, ("dmy", "30/06/2026"), ("mdy", "06/30/2026")],
        required=False,
    )
    encoding = forms.ChoiceField(
        label=gettext_lazy("Code page"), choices=CODE_PAGES, required=False
    )

    def clean_file(self) -> Any:
        file = self.cleaned_data["file"]
        if file.size > LARGEST_MEGABYTES * 2**20:
            raise forms.ValidationError(_("A file may be %d MB at most.") % LARGEST_MEGABYTES)
        return file


@login_required
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    broker, form, context = acting_broker(request), FileForm(), {}
    if "previewed" in request.POST:
        context = _send(broker, request.POST["previewed"])
    elif request.method == "POST":
        form = FileForm(request.POST, request.FILES)
        try:
            context = _preview(broker, **form.cleaned_data) if form.is_valid() else {}
        except TableError as error:
            form.add_error("file", advice_on(error))
    return render(
        request, "screen/upload.html", {"form": form, "most": order_file.MOST_ORDERS, **context}
    )


def read_lines(broker: Broker, file: Any, **hints: Any) -> tuple[list[Line], list[str]]:
    return order_file.read(
        file.name,
        file.read(),
        Hints(
            hints["encoding"] or None, hints["decimal_mark"] or None, hints["date_order"] or None
        ),
        member=broker.member_id,
        symbols=set(Security.objects.not_delisted(rules.today()).values_list("symbol", flat=True)),
        accounts={each.number for each in own.accounts(broker)},
        usual_account=broker.account.number if broker.account else "",
    )


def send_lines(broker: Broker, lines: list[Line]) -> Sent:
    """Hands the sound lines to the engine, without waiting for its answers."""
    sent = Sent({}, {}, {})
    with transaction.atomic():
        for number, fields, problem in lines:
            try:
                if not problem:
                    sent.entries[number], sent.is_new[number] = orders.send_order(broker, **fields)
            except Refusal as refusal:
                sent.refusals[number] = refusal
    return sent


def _preview(broker: Broker, **given: Any) -> Row:
    lines, warnings = read_lines(broker, **given)
    entered = entered_orders(broker, lines)
    rows = []
    for line in lines:
        order = entered.get(line.fields["ref"])
        note = _("Order %d has this ref; no second one is made.") % order.pk if order else ""
        rows.append(_row(line, line.problem or note or _("Ready"), is_bad=bool(line.problem)))
    return {
        "rows": rows,
        "warnings": warnings,
        "ready": sum(not line.problem for line in lines),
        "previewed": _pack(broker, lines),
    }


def _send(broker: Broker, previewed: str) -> Row:
    try:
        lines = _unpack(broker, previewed)
    except signing.BadSignature:
        return {"alert": _("The preview has expired. Choose the file again.")}
    problems = {line.number: line.problem for line in lines}
    sent = send_lines(broker, lines)
    entries, is_new = sent.entries, sent.is_new
    problems |= {number: _refused(why) for number, why in sent.refusals.items()}
    try:
        refusals = orders.await_refusals(list(entries.values()))
    except Refusal as silence:
        rows = [_row(line, problems[line.number] or _("No answer yet")) for line in lines]
        return {
            "alert": silence.message,
            "rows": rows,
            "previewed": previewed,
            "ready": len(entries),
        }
    problems |= {
        number: _refused(why) for number, why in zip(entries, refusals, strict=True) if why
    }

    entered, rows = entered_orders(broker, lines), []
    for line in lines:
        problem = problems[line.number]
        result = problem or _outcome(entered[line.fields["ref"]], is_new=is_new[line.number])
        rows.append(_row(line, result, is_bad=bool(problem)))
    return {"rows": rows, "failed": sum(map(bool, problems.values())), "is_sent": True}


def entered_orders(broker: Broker, lines: list[Line]) -> dict[str, Order]:
    refs = [line.fields["ref"] for line in lines if not line.problem]
    return {each.ref: each for each in Order.objects.visible_to(broker.user).filter(ref__in=refs)}


def _refused(refusal: Refusal) -> str:
    return _("Refused: %(message)s (%(rule)s)") % {"message": refusal.message, "rule": refusal.rule}


def _outcome(order: Order, *, is_new: bool) -> str:
    text = _("Order %(id)d: %(status)s") if is_new else _("Sent before. Order %(id)d: %(status)s")
    return text % {"id": order.pk, "status": order.get_status_display()}


def _row(line: Line, result: str, *, is_bad: bool = False) -> Row:
    fields = line.fields
    prices = {name: exact(fields[name]) for name in ("price", "stop_price") if name in fields}
    kind = fields.get("type", "limit" if "price" in fields else "market")
    terms = ("valid_until", "visible", "min_quantity", "all_or_none")
    draft = Order(
        type=kind,
        validity=fields.get("validity", "day"),
        **{name: fields.get(name) for name in terms},
        **prices,
    )
    return {
        "number": line.number,
        "ref": fields["ref"],
        "symbol": fields.get("symbol", ""),
        "side": labels.SIDES.get(fields.get("side", ""), ""),
        "quantity": figure(fields.get("quantity")),
        "price": figure(draft.price) if "price" in prices else labels.ORDER_TYPES[kind],
        "terms": ", ".join(own.terms_of(draft)),
        "account": account_name(fields.get("account", "")),
        "result": result,
        "is_bad": is_bad,
    }


def _pack(broker: Broker, lines: list[Line]) -> str:
    """The form carries the previewed lines, signed, so that exactly those are sent."""
    plain = [
        (
            number,
            {name: str(v) if isinstance(v, date) else v for name, v in fields.items()},
            problem,
        )
        for number, fields, problem in lines
    ]
    return signing.dumps(plain, salt=f"order-file:{broker.code}", compress=True)


def _unpack(broker: Broker, text: str) -> list[Line]:
    plain = signing.loads(text, salt=f"order-file:{broker.code}", max_age=PREVIEW_MINUTES * 60)
    lines = [Line(*each) for each in plain]
    for line in lines:
        if "valid_until" in line.fields:
            line.fields["valid_until"] = date.fromisoformat(line.fields["valid_until"])
    return lines


def advice_on(error: TableError) -> str:
    """The reader's advice names flags of the command line."""
    names = {"required": ", ".join(order_file.REQUIRED), "all": ", ".join(order_file.COLUMNS)}
    advice = {
        "--column": _("The header needs %(required)s. The known columns are %(all)s.") % names,
        "--decimal": _("A number can be read two ways. Choose the decimal mark below."),
        "--dates": _("A date can be read two ways. Choose the form of dates below."),
        "--encoding": _("The text is not UTF-8. Choose its code page below."),
    }
    for flag, text in advice.items():
        if flag in error.cause:
            return str(error).removesuffix(error.cause) + text
    return str(error)
