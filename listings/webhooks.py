from collections.abc import Collection, Mapping
from types import SimpleNamespace
from typing import Any

from listings.api.disclosures import DisclosureSerializer
from listings.models import DisclosureVersion
from office.webhooks.sources import Source, by_key


class Disclosures(Source):
    """A key is a version's. Only published ones leave, even for their issuer and for staff."""

    def visible(self, keys: Collection[str]) -> Mapping[str, DisclosureVersion]:
        return by_key(DisclosureVersion.objects.published().filter(pk__in=keys))

    def show(self, record: DisclosureVersion) -> Mapping[str, Any]:
        disclosure: Any = record.disclosure
        disclosure.visible_versions = [record]
        context = {"request": SimpleNamespace(user=self.reader)}
        return DisclosureSerializer(disclosure, context=context).data
