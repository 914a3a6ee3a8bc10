"""Admin pages for records that move through a procedure: their facts, and a button for each act."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.admin.utils import display_for_field
from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _

from office.admin import pages
from office.admin.base import BaseAdmin, Link, ReadOnlyAdmin, admin_url, may_open
from office.forms import text_field
from office.views import acting_user


class ReasonForm(pages.PageForm):
    reason = text_field(_("Reason"))


class ReasonsForm(pages.PageForm):
    reasons = text_field(_("Reasons"), help_text=_("They are part of the decision."))


class OwnPage:
    """What a service returns to answer in place of its record's page."""

    def page(self, request: HttpRequest) -> HttpResponse:
        raise NotImplementedError


@dataclass(frozen=True)
class Secret(OwnPage):
    """Shown once."""

    record: models.Model
    text: str

    def page(self, request: HttpRequest) -> HttpResponse:
        return pages.secret_page(request, str(self.record), self.text, admin_url(self.record))


@dataclass(frozen=True)
class Act:
    """`service` is called with the record, `actor` and the form's values."""

    title: Any
    service: Callable[..., object]
    permission: str
    when: Callable[[Any], object]
    form: Callable[..., forms.BaseForm] = pages.PageForm
    intro: Any = ""
    initial: Callable[[Any], dict[str, Any]] = lambda _record: {}


@dataclass(frozen=True)
class Opening:
    """How staff start a record. `service` gets `actor` and the form's values, and returns it."""

    title: Any
    service: Callable[..., models.Model | OwnPage]
    form: Callable[..., forms.BaseForm] = pages.PageForm
    intro: Any = ""


class ActsAdmin(BaseAdmin):
    acts: dict[str, Act] = {}

    def may(self, request: HttpRequest, act: Act, record: Any) -> bool:
        return request.user.has_perm(act.permission)

    def buttons(self, request: HttpRequest, record: Any) -> list[tuple[Any, str]]:
        return [
            (act.title, self._url("act", record.pk, name))
            for name, act in self.acts.items()
            if self.may(request, act, record) and act.when(record)
        ]

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.act_view)
        name = f"{self.opts.app_label}_{self.opts.model_name}_act"
        return [path("<str:object_id>/act/<slug:name>/", view, name=name), *super().get_urls()]

    def act_view(self, request: HttpRequest, object_id: str, name: str) -> HttpResponse:
        record, act = self._record(request, object_id), self.acts.get(name)
        if act is None:
            raise Http404
        if not self.may(request, act, record):
            raise PermissionDenied
        back = redirect(self._url("change", record.pk))
        if not act.when(record):
            messages.error(request, _("That cannot be done now."))
            return back

        def carry_out(form: forms.BaseForm) -> HttpResponse:
            made = act.service(record, actor=acting_user(request), **form.cleaned_data)
            if isinstance(made, OwnPage):
                return made.page(request)
            messages.success(request, _("Done: %s.") % act.title)
            has_page = isinstance(made, models.Model) and self.admin_site.is_registered(type(made))
            if has_page:
                return redirect(admin_url(made))
            is_gone = self.get_object(request, object_id) is None
            return redirect(self._url("changelist")) if is_gone else back

        return pages.form_page(
            request,
            carry_out,
            title=f"{act.title}: {record}",
            form_class=act.form,
            initial=act.initial(record),
            intro=str(act.intro),
        )

    def _record(self, request: HttpRequest, object_id: str) -> Any:
        if not self.has_view_permission(request):
            raise PermissionDenied
        record = self.get_object(request, object_id)
        if record is None:
            raise Http404
        return record

    def _url(self, view: str, *arguments: object) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{view}", args=arguments)


class CaseAdmin(ActsAdmin, ReadOnlyAdmin):
    opening: Opening | None = None
    facts: tuple[str, ...] = ()  # fields, or methods of this class made with `admin.display`
    case_template = "office/case.html"
    view_on_site = False

    def case_context(self, request: HttpRequest, record: Any) -> dict[str, Any]:
        return {}

    def opening_form(self, request: HttpRequest, opening: Opening) -> Callable[..., forms.BaseForm]:
        return opening.form

    def has_add_permission(self, request: HttpRequest) -> bool:
        permission = f"{self.opts.app_label}.add_{self.opts.model_name}"
        return self.opening is not None and request.user.has_perm(permission)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        opening = self.opening
        if opening is None or not self.has_add_permission(request):
            raise PermissionDenied

        def start(form: forms.BaseForm) -> HttpResponse:
            record = opening.service(actor=acting_user(request), **form.cleaned_data)
            if isinstance(record, OwnPage):
                return record.page(request)
            return redirect(self._url("change", record.pk))

        return pages.form_page(
            request,
            start,
            title=str(opening.title),
            form_class=self.opening_form(request, opening),
            intro=str(opening.intro),
        )

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        record = self._record(request, object_id)
        if request.method == "POST":
            raise PermissionDenied
        buttons = self.buttons(request, record)
        facts = list(_for_reader(request, self._facts(record)))
        context = {"record": record, "facts": facts, "buttons": buttons}
        title = f"{capfirst(self.opts.verbose_name)}: {record}"
        return pages.page(
            request, self.case_template, title, **context, **self.case_context(request, record)
        )

    def _facts(self, record: models.Model) -> Iterable[tuple[str, Any]]:
        for name in self.facts:
            if method := getattr(self, name, None):
                label, value = method.short_description, method(record)
            else:
                field, value = self.opts.get_field(name), getattr(record, name)
                label = field.verbose_name
                if isinstance(value, bool):
                    value = _("Yes") if value else ""
                elif value is not None:
                    value = display_for_field(value, field, "")
            if value not in (None, ""):
                yield capfirst(label), value


def _for_reader(
    request: HttpRequest, facts: Iterable[tuple[str, Any]]
) -> Iterable[tuple[str, Any]]:
    for label, value in facts:
        if not isinstance(value, Link) or may_open(request, value.model):
            yield label, value
        elif value.instead:
            yield label, value.instead
