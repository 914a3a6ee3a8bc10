"""Passwords and tokens, for any record that stands for a person who signs in."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from unfold.decorators import action
from unfold.widgets import UnfoldAdminEmailInputWidget, UnfoldAdminTextInputWidget

from office.admin import pages
from office.admin.base import ServiceAdmin, shown
from office.models import User
from office.portal import NewUsernameField
from office.services import sign_in, users
from office.views import acting_user


class LoginAdmin(ServiceAdmin):
    actions_detail = [
        {
            "title": gettext_lazy("Sign-in"),
            "items": ["invite", "reset_password", "unlock", "remove_second_factor"],
        },
        "issue_token",
        "revoke_tokens",
    ]

    def response_add(self, request: HttpRequest, obj: Any, *args: Any) -> HttpResponse:
        title = _("First password of %s") % getattr(obj, "user", obj)
        return pages.secret_page(request, title, obj.first_password, self._page_of(obj.pk))

    @action(description=gettext_lazy("New password"), permissions=["change"])
    def reset_password(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self._login(request, object_id)
        title = _("New password for %s") % user

        def act(_form: pages.PageForm) -> HttpResponse:
            password = users.reset_password(user, actor=acting_user(request))
            return pages.secret_page(request, title, password, self._page_of(object_id))

        return pages.form_page(request, act, title=title, intro=_("The old one stops working."))

    @action(description=gettext_lazy("Invite by email"), permissions=["change"])
    def invite(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self._login(request, object_id)

        def act(_form: pages.PageForm) -> HttpResponse:
            sign_in.invite(user, site=request.build_absolute_uri("/"), actor=acting_user(request))
            messages.success(request, _("The invitation is on its way to %s.") % user.email)
            return redirect(self._page_of(object_id))

        intro = _("The email has a link for choosing a password.")
        return pages.form_page(request, act, title=_("Invite %s") % user, intro=intro)

    @action(description=gettext_lazy("Unlock"), permissions=["change"])
    def unlock(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self._login(request, object_id)

        def act(_form: pages.PageForm) -> HttpResponse:
            sign_in.unlock(user, actor=acting_user(request))
            messages.success(request, _("%s may try a password again.") % user)
            return redirect(self._page_of(object_id))

        return pages.form_page(request, act, title=_("Unlock %s") % user)

    @action(description=gettext_lazy("Remove second factor"), permissions=["change"])
    def remove_second_factor(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self._login(request, object_id)

        def act(_form: pages.PageForm) -> HttpResponse:
            password = sign_in.start_afresh(user, actor=acting_user(request))
            title = _("New password for %s") % user
            return pages.secret_page(request, title, password, self._page_of(object_id))

        title = _("Remove the second factor of %s") % user
        intro = _("Make sure who is asking. The password is replaced too.")
        return pages.form_page(request, act, title=title, intro=intro)

    @action(description=gettext_lazy("Issue API token"), permissions=["change"])
    def issue_token(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self._login(request, object_id)
        title = _("API token for %s") % user

        def act(_form: pages.PageForm) -> HttpResponse:
            token = users.issue_token(user, actor=acting_user(request))
            return pages.secret_page(request, title, token, self._page_of(object_id))

        return pages.form_page(request, act, title=title, intro=_("It works until it is revoked."))

    @action(description=gettext_lazy("Revoke API tokens"), permissions=["change"])
    def revoke_tokens(self, request: HttpRequest, object_id: str) -> HttpResponse:
        user = self._login(request, object_id)

        def act(_form: pages.PageForm) -> HttpResponse:
            count = users.revoke_tokens(user, actor=acting_user(request))
            messages.success(request, _("Tokens revoked: %d.") % count)
            return redirect(self._page_of(object_id))

        return pages.form_page(request, act, title=_("Revoke every API token of %s") % user)

    def _login(self, request: HttpRequest, object_id: str) -> User:
        record = self.get_object(request, object_id)
        user = record if isinstance(record, User) else getattr(record, "user", None)
        # Staff logins are the administrator's; nobody else may take one over by way of a broker.
        if user is None or (user.is_staff and not request.user.is_superuser):
            raise Http404
        return user

    def _page_of(self, object_id: object) -> str:
        name = f"admin:{self.opts.app_label}_{self.opts.model_name}_change"
        return reverse(name, args=[object_id])


class EmailForm(forms.ModelForm):
    email = forms.EmailField(
        label=gettext_lazy("Email"),
        required=False,
        max_length=254,
        widget=UnfoldAdminEmailInputWidget,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["email"] = self.instance.user.email


class NewLoginForm(EmailForm):
    """Adds the person's login together with the record."""

    username = NewUsernameField(widget=UnfoldAdminTextInputWidget)


class PersonAdmin(LoginAdmin):
    """For a broker or an issuer's contact: a record with a `user`."""

    person_fields: tuple[str, ...] = ()
    readonly_fields = ("login",)
    login = shown("user.username", gettext_lazy("user name"))

    def get_form(self, request: HttpRequest, obj: Any = None, **options: Any) -> Any:
        return super().get_form(
            request, obj, **(options | {"form": EmailForm if obj else NewLoginForm})
        )

    def get_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return (*self.person_fields, *(("login",) if obj else ("username",)), "email")

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if not change:
            user = User(username=form.cleaned_data["username"], email=form.cleaned_data["email"])
            obj.first_password = users.add_user(user, actor=acting_user(request))
            obj.user = user
        elif "email" in form.changed_data:
            users.change_email(obj.user, form.cleaned_data["email"], actor=acting_user(request))
        super().save_model(request, obj, form, change)
