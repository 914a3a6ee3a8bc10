"""A member's cash and securities on deposit, their movements, and withdrawals."""

import secrets
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from exchange_site.screen import own
from exchange_site.screen.cells import account_name
from members.access import acting_broker
from office import rules
from office.forms import attempt, bind
from office.views import page_of
from trading.models import Balance, Transfer
from trading.services import transfers

PAGE_SIZE = 30


class WithdrawalForm(forms.Form):
    # Made when the form is shown, so that sending it twice withdraws once.
    ref = forms.RegexField(
        r"^portal-[0-9a-f]{16}\Z",
        widget=forms.HiddenInput,
        initial=lambda: f"portal-{secrets.token_hex(8)}",
    )
    account = forms.CharField(
        label=_("Account"), max_length=34, required=False, help_text=_("Empty: the firm's own.")
    )
    asset = forms.ChoiceField(
        label=_("Asset"), choices=lambda: [(asset, asset) for asset in transfers.assets()]
    )
    amount = forms.DecimalField(
        label=_("Amount"), min_value=Decimal("0.001"), max_value=10**12, decimal_places=3
    )


@never_cache
@login_required
def page(request: HttpRequest) -> HttpResponse:
    broker = acting_broker(request)
    if rules.in_force().blocked_funds is None:
        raise Http404

    def withdraw(form: WithdrawalForm) -> HttpResponse:
        transfer, _is_new = transfers.withdraw(broker, **form.cleaned_data)
        messages.success(request, _("Withdrawn: %(size)s %(asset)s.") % _amount(transfer))
        return redirect(request.get_full_path())

    account = request.GET.get("account", broker.account.number if broker.account else None)
    balances = Balance.objects.visible_to(request.user)
    numbers = list(balances.order_by("account").values_list("account", flat=True).distinct())
    account = account if account in numbers else next(iter(numbers), "")
    moves = Transfer.objects.visible_to(request.user).filter(account=account)
    form = bind(WithdrawalForm, request, initial={"account": account})
    context = {
        "account": account,
        "accounts": [(number, account_name(number)) for number in numbers],
        "balances": own.balances(broker, account),
        "page": page_of(request, moves.select_related("entry"), PAGE_SIZE),
        "form": form,
    }
    return attempt(form, withdraw) or render(request, "exchange_site/deposits.html", context)


def _amount(transfer: Transfer) -> dict[str, Any]:
    return {"size": transfer.size, "asset": transfer.asset}
