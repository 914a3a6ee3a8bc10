"""What the pages of loans share."""

from collections.abc import Mapping
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from members.access import acting_for_firm
from members.models import Broker
from members.views.base import for_
from office import rules
from rulebook.money import spell
from trading.services import loans
from trading.templatetags.market import figure, units


def _acting(request: HttpRequest) -> Broker:
    person = acting_for_firm(request)
    if not loans.is_offered():
        raise Http404
    return person


lending_page = for_(_acting)


def show(request: HttpRequest, name: str, **context: Any) -> HttpResponse:
    return render(request, f"lending/{name}.html", {"rulebook": rules.in_force(), **context})


def movement(net: Mapping[str, int], currency: str) -> list[tuple[str, str]]:
    """What one side gives and gets, as facts."""

    def listed(sign: int) -> str:
        sizes = ((asset, sign * size) for asset, size in net.items() if sign * size > 0)
        return ", ".join(
            f"{units(size) if asset == currency else figure(int(spell(size)))} {asset}"
            for asset, size in sizes
        ) or _("Nothing")

    return [(_("You give"), listed(-1)), (_("You get"), listed(1))]
