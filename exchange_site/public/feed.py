"""The Atom feed of published disclosures and public notices."""

import re
from datetime import datetime
from typing import Any, NamedTuple

from django.contrib.syndication.views import Feed
from django.http import HttpRequest
from django.urls import reverse
from django.utils.feedgenerator import Atom1Feed
from django.utils.html import linebreaks
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from exchange_site.public import records, rows
from exchange_site.public.pages import Visit
from listings.models import DisclosureVersion
from office.models import Notice

FEED_SIZE = 50
SUMMARY_CHARACTERS = 1000

# XML has no way to write most of these, even escaped.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Entry(NamedTuple):
    at: datetime
    link: str
    title: str
    text: str
    author: str
    category: str


class Publications(Feed):
    """A correction is an entry of its own, so that readers see it as news."""

    feed_type = Atom1Feed

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Visit:
        return Visit(request)

    def title(self, visit: Visit) -> str:
        return _writable(_("%s: disclosures and notices") % visit.rulebook.name)

    def link(self) -> str:
        return reverse("public-home")

    def items(self, visit: Visit) -> list[Entry]:
        entries = [
            *(_disclosure(visit, each) for each in records.versions()[:FEED_SIZE]),
            *(_notice(visit, each) for each in records.notices()[:FEED_SIZE]),
        ]
        return sorted(entries, key=lambda each: each.at, reverse=True)[:FEED_SIZE]

    def item_title(self, item: Entry) -> str:
        return _writable(item.title)

    def item_description(self, item: Entry) -> str:
        # Readers take a summary as HTML, and a title as text.
        text = Truncator(_writable(item.text)).chars(SUMMARY_CHARACTERS)
        return linebreaks(text, autoescape=True)

    def item_link(self, item: Entry) -> str:
        return item.link

    def item_author_name(self, item: Entry) -> str:
        return _writable(item.author)

    def item_categories(self, item: Entry) -> list[str]:
        return [_writable(item.category)]

    def item_pubdate(self, item: Entry) -> datetime:
        return item.at

    def item_updateddate(self, item: Entry) -> datetime:
        return item.at


def _disclosure(visit: Visit, version: DisclosureVersion) -> Entry:
    assert version.published_at is not None
    issuer = version.disclosure.issuer.name
    title = f"{issuer}: {version.title}"
    text = version.text_english if version.title_english else version.text_local
    if getattr(version, "is_correction", False):
        title, text = _("Correction: %s") % title, f"{version.correction}\n\n{text}"
    link = f"{reverse('public-disclosure', args=[version.disclosure_id])}#version-{version.pk}"
    kind = rows.kind_name(visit, version.disclosure.kind)
    return Entry(version.published_at, link, title, text or kind, issuer, kind)


def _notice(visit: Visit, notice: Notice) -> Entry:
    link, author = reverse("public-notice", args=[notice.pk]), visit.rulebook.name
    return Entry(notice.published_at, link, notice.title, notice.text, author, _("Notice"))


def _writable(text: str) -> str:
    return _UNWRITABLE.sub(" ", text)
