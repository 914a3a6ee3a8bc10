"""Search across what is public. A record matches if it holds every word."""

import re
from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.utils.translation import gettext as _

from exchange_site.public import records, rows
from exchange_site.public.pages import Visit, public_page
from listings.models import DisclosureVersion, Security
from listings.models.disclosures import TEXT_FIELDS

LONGEST_QUERY = 100
MOST_WORDS = 6
PREVIEW_SIZE = 8

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f]")


@public_page
def search(visit: Visit) -> HttpResponse:
    text = visit.request.GET.get("q", "")[:LONGEST_QUERY]
    words = _CONTROLS.sub(" ", text).split()[:MOST_WORDS]
    found = _find(words) if words else {}
    only = visit.request.GET.get("in", "")
    is_narrowed = only in found
    titles = {
        "securities": _("Securities"),
        "issuers": _("Issuers"),
        "disclosures": _("Disclosures"),
        "notices": _("Notices"),
    }
    groups, page = [], None
    for name in [only] if is_narrowed else found:
        if is_narrowed:
            page = visit.page(found[name])
            count, shown = page.paginator.count, list(page)
        else:
            count, shown = found[name].count(), list(found[name][:PREVIEW_SIZE])
        if count:
            shown = _as_rows(visit, name, shown)
            groups.append({"name": name, "title": titles[name], "count": count, "rows": shown})
    return visit.render("search", query=" ".join(words), groups=groups, page=page)


def _find(words: list[str]) -> dict[str, Any]:
    issuer = ("disclosure__issuer__name", "disclosure__issuer__local_name")
    versions = DisclosureVersion.objects.published().filter(_holding(words, *TEXT_FIELDS, *issuer))
    return {
        "securities": Security.objects.select_related("quote").filter(
            _holding(words, "symbol", "name", "isin", "issuer__name", "issuer__local_name")
        ),
        "issuers": records.issuers().filter(_holding(words, "code", "name", "local_name", "lei")),
        "disclosures": records.disclosures().filter(disclosure__in=versions.values("disclosure")),
        "notices": records.notices().filter(_holding(words, "title", "text")).defer("text"),
    }


def _holding(words: list[str], *fields: str) -> Q:
    every = Q()
    for word in words:
        # SQLite's LIKE ignores case in ASCII only; its regular expressions do in any script.
        lookup, value = ("icontains", word) if word.isascii() else ("iregex", re.escape(word))
        anywhere = Q()
        for field in fields:
            anywhere |= Q(**{f"{field}__{lookup}": value})
        every &= anywhere
    return every


def _as_rows(visit: Visit, name: str, found: list[Any]) -> list[Any]:
    if name == "securities":
        return rows.securities(visit, found)
    return rows.disclosures(visit, found) if name == "disclosures" else found
