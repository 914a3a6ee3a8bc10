"""The portals' downloads, for tokens. Each page's own view says who may have its file."""

from collections.abc import Callable
from typing import Any

from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import permissions, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request

from exchange_site.lending import loans
from listings.views import files as listing_files
from members.views import files as member_files
from office.api.base import NUMERIC_ID
from office.api.errors import REFUSALS
from settlement.portal import liquidity
from surveillance.portal import supervision
from trading.sale_pages import requests as sale_requests

# By name: the view, and whose id the address takes.
DOWNLOADS: dict[str, tuple[Callable[..., FileResponse], str]] = {
    "member-paper": (member_files.paper, "a paper of an application, a person or a statement"),
    "membership-contract": (member_files.contract, "an application for membership"),
    "application-document": (listing_files.application_document, "a listing checklist's document"),
    "application-holders": (listing_files.application_holders, "a listing application"),
    "listing-agreement": (listing_files.agreement, "a listing application"),
    "reported-holders": (listing_files.reported_holders, "a report of figures"),
    "share-change": (listing_files.share_change_evidence, "a change in the number of shares"),
    "auction-paper": (sale_requests.paper, "a paper of a request for an auction"),
    "repo-agreement": (loans.agreement_copy, "an agreement filed on a repo"),
    "liquidity-contract": (liquidity.contract, "a liquidity agreement"),
    "filing": (supervision.file, "a filing in a case, request, proceeding or dispute"),
}


class FileViewSet(viewsets.ViewSet):
    permission_classes = [permissions.IsAuthenticated]


def _add(name: str, page: Callable[..., FileResponse], owner: str) -> None:
    def view(self: FileViewSet, request: Request, pk: str) -> Any:
        return page(request, pk=int(pk))

    view.__name__, view.__doc__ = name.replace("-", "_"), f"The file, by the id of {owner}."
    route = action(detail=False, url_path=f"{name}/(?P<pk>{NUMERIC_ID})")
    documented = extend_schema(
        parameters=[OpenApiParameter("id", int, "path")],
        responses={(200, "*/*"): OpenApiTypes.BINARY, **REFUSALS},
    )
    setattr(FileViewSet, view.__name__, documented(route(view)))


for _name, (_page, _owner) in DOWNLOADS.items():
    _add(_name, _page, _owner)
