"""Putting an admin page's act behind a second person."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from django.conf import settings
from django.contrib import messages
from django.db import models
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.functional import lazy
from django.utils.translation import gettext as _

from office.admin.base import admin_url
from office.admin.cases import Act, Opening, OwnPage
from office.approvals import acts, services
from office.approvals.acts import GraveAct
from office.approvals.models import ApprovalRequest
from office.models import User


@dataclass(frozen=True)
class Waiting(OwnPage):
    asked: ApprovalRequest

    def page(self, request: HttpRequest) -> HttpResponse:
        messages.warning(request, _("Nothing is done yet: a second person must approve it."))
        return redirect(admin_url(self.asked))


def gate(act: GraveAct, subject: Any = None, /, *, actor: User, **values: Any) -> Any:
    """`Waiting`, or where no second person is needed, what the act's service returns."""
    if act.needs_approval(subject, values):
        return Waiting(services.ask(act, subject, values, actor=actor))
    made = act.run(subject, values, actor)
    act.finish(made)
    return made


def grave(name: str, subject: type[models.Model], act: Act, note: Any = "", **terms: Any) -> Act:
    """`terms` are further fields of `GraveAct`. With `is_grave`, a `note` says when it is."""
    declared = GraveAct(
        name,
        act.title,
        act.service,
        act.permission,
        act.form,
        subject,
        act.when,
        act.initial,
        **terms,
    )
    return _behind(acts.register(declared), act, note)


def grave_opening(name: str, permission: str, opening: Opening) -> Opening:
    declared = GraveAct(name, opening.title, opening.service, permission, opening.form)
    return _behind(acts.register(declared), opening, "")


def is_gated(act: Act) -> bool:
    return getattr(act.service, "func", None) is gate


def intro(text: Any = "", note: Any = "") -> str:
    """A form's introduction, with a warning that the act will wait."""
    warning = note or _("Nothing happens until a second person approves it.")
    return f"{text} {warning if settings.SECOND_PERSON else ''}".strip()


Page = TypeVar("Page", Act, Opening)


def _behind(act: GraveAct, page: Page, note: Any) -> Page:
    return replace(page, service=partial(gate, act), intro=lazy(intro, str)(page.intro, note))
