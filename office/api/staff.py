"""Staff's routes. The admin's page of a record says who reads it, who acts, when, and how.

Only URL lists import the modules that use this, since the admin's pages must be registered first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404
from django.utils.translation import gettext as _
from rest_framework import permissions, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from office.api.base import NUMERIC_ID
from office.api.errors import API_RULE
from office.api.form_bodies import FormBody, body_of, described, posts
from office.approvals.doors import Waiting, is_gated
from office.approvals.serializers import ApprovalSerializer
from office.views import acting_user
from rulebook.refusal import Refusal

ViewSet = TypeVar("ViewSet", bound=type[viewsets.GenericViewSet])


def page_of(model: type[models.Model]) -> Any:
    return admin.site.get_model_admin(model)


def staff_with(*names: str) -> type[permissions.BasePermission]:
    class StaffWith(permissions.BasePermission):
        def has_permission(self, request: Any, view: Any) -> bool:
            return bool(request.user.is_staff and request.user.has_perms(names))

    return StaffWith


def staff_who(verb: str, model: type[models.Model]) -> type[permissions.BasePermission]:
    """Those whom the admin lets view, add or change such records."""

    class StaffWho(permissions.BasePermission):
        def has_permission(self, request: Any, view: Any) -> bool:
            asks = getattr(page_of(model), f"has_{verb}_permission")
            return bool(request.user.is_staff and asks(request))

    return StaffWho


def require(permission: type[permissions.BasePermission], request: Request) -> None:
    """For a write on a route that more users may read."""
    if not permission().has_permission(request, None):  # type: ignore[arg-type]
        raise PermissionDenied


def not_now() -> Refusal:
    return Refusal("not_allowed", API_RULE, _("That cannot be done now."))


class StaffViewSet(viewsets.ReadOnlyModelViewSet):
    model: type[models.Model]
    lookup_value_regex = NUMERIC_ID

    def __init_subclass__(cls) -> None:
        cls.permission_classes = [staff_who("view", cls.model)]

    def get_queryset(self) -> models.QuerySet:
        rows: models.QuerySet = page_of(self.model).get_queryset(self.request)
        return rows


def answer_with(view: Any, record: models.Model, code: int = status.HTTP_200_OK) -> Response:
    """The record as it is now, whatever filters the address has, and even if it left the list."""
    found = view.get_queryset().filter(pk=record.pk).first()
    if found is None:
        record.refresh_from_db()
    return Response(view.get_serializer(found or record).data, code)


@dataclass(frozen=True)
class Route:
    """One of a page's acts. With `makes`, the answer is the record that its service returns."""

    act: str
    path: str = ""
    body: type[FormBody] | None = None
    makes: type[serializers.Serializer] | None = None


def with_acts(
    model: type[models.Model], *routes: str | Route, answer: Any = None
) -> Callable[[ViewSet], ViewSet]:
    """Acts are named one by one. One that waits for a second person answers with its request."""

    def add(viewset: ViewSet) -> ViewSet:
        for each in routes:
            route = Route(each) if isinstance(each, str) else each
            view = _act_view(model, route, answer or _shown_by(viewset))
            setattr(viewset, view.__name__, view)
        return viewset

    return add


def _act_view(model: type[models.Model], route: Route, answer: Any) -> Any:
    page = page_of(model)
    act, path = page.acts[route.act], route.path or route.act
    body = route.body or body_of(act.form)

    def view(self: Any, request: Request, **_address: str) -> Response:
        record = page.get_object(request, str(self.get_object().pk))
        if record is None:
            raise Http404
        if not page.may(request, act, record):
            raise PermissionDenied
        if not act.when(record):
            raise not_now()
        form = body.fill(request, initial=act.initial(record))
        made = act.service(record, actor=acting_user(request), **form.cleaned_data)
        if isinstance(made, Waiting):
            return Response(ApprovalSerializer(made.asked).data, status.HTTP_202_ACCEPTED)
        if route.makes is None:
            return answer_with(self, record)
        shown = route.makes(made, context=self.get_serializer_context())
        return Response(shown.data, status.HTTP_201_CREATED)

    view.__name__, view.__doc__ = f"act_{path.replace('-', '_')}", _summary(act)
    answers = {201: route.makes} if route.makes else {200: answer}
    if is_gated(act):
        answers[202] = ApprovalSerializer
    options = {"url_path": path, "url_name": path, "permission_classes": [staff_who("view", model)]}
    return posts(body, answers, **options)(view)


def with_opening(
    model: type[models.Model], path: str = "", body: type[FormBody] | None = None
) -> Callable[[ViewSet], ViewSet]:
    """The page's way to start a record: a POST to the list, or to `path` under it."""
    opening, adders = page_of(model).opening, staff_who("add", model)
    given = body or body_of(opening.form)

    def view(self: Any, request: Request) -> Response:
        require(adders, request)
        made = opening.service(actor=acting_user(request), **given.fill(request).cleaned_data)
        return answer_with(self, made, status.HTTP_201_CREATED)

    def add(viewset: ViewSet) -> ViewSet:
        view.__name__, view.__doc__ = path.replace("-", "_") or "create", _summary(opening)
        answers = {201: _shown_by(viewset)}
        if path:
            route = posts(given, answers, detail=False, url_path=path, permission_classes=[adders])
        else:
            route, viewset.parser_classes = described(given, answers), given.parser_classes
        setattr(viewset, view.__name__, route(view))
        return viewset

    return add


def _shown_by(viewset: Any) -> Any:
    return viewset.serializer_class


def _summary(act: Any) -> str:
    return f"For staff. {act.title}. {act.intro}".strip()
