"""Putting a cross on show, and withdrawing it."""

from typing import Any

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from exchange_site.negotiated import base, forms
from office import rules
from office.portal import form_page
from trading.models import Cross
from trading.services import crosses


@login_required
def new(request: HttpRequest) -> HttpResponse:
    broker, rulebook = base.dealer(request), rules.in_force()
    rule = base.switched_on(rulebook.client_cross)
    taken = (method.orders for method in rulebook.methods.values())
    has_odd_lots = any(orders and "odd_lot" in orders.types for orders in taken)

    def show(form: Any) -> HttpResponse:
        return base.done(request, crosses.show(broker, **form.cleaned_data)[0])

    intro = _(
        "Both orders stand in the book for %(minutes)d minutes, inside the best bid and offer by "
        "%(percent)s%% of their spread. If nobody takes or betters them, they cross at their mean. "
        "Otherwise they stay as ordinary orders (%(article)s)."
    ) % {"minutes": rule.minutes, "percent": rule.inside_spread_percent, "article": rule.article}
    form = forms.form_of(request, forms.new_cross(broker, rule, has_odd_lots=has_odd_lots))
    title, button = _("Cross two clients"), _("Put on show")
    return form_page(request, form, show, title=title, intro=intro, button=button)


@login_required
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    broker = base.dealer(request)
    cross = get_object_or_404(Cross.objects.visible_to(request.user), pk=pk)
    return base.press(request, lambda: crosses.withdraw(broker, cross))
