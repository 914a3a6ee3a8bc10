from typing import Any

from allauth.account import forms as account_forms
from allauth.account import views as account
from django import forms
from django.contrib import messages
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse_lazy
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.generic import FormView

from office.services import audit, sign_in


class SignInForm(account_forms.LoginForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password"].help_text = ""  # its link would come between the fields on Tab

    def add_prefix(self, field_name: str) -> str:
        """The field has Django's usual name, which scripts and password managers know."""
        return "username" if field_name == "login" else field_name


def admin_sign_in(request: HttpRequest) -> HttpResponse:
    """In place of the admin's own page, which would skip the second factor."""
    if request.user.is_authenticated and not request.user.is_staff:
        raise PermissionDenied
    response: HttpResponse = account.login(request)
    return response


class ForgottenForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Username or email"), max_length=254)


class ForgottenPassword(FormView):
    form_class = ForgottenForm
    template_name = "sign_in/forgotten.html"

    def form_valid(self, form: ForgottenForm) -> HttpResponse:
        site = self.request.build_absolute_uri("/")
        sign_in.request_password_link(form.cleaned_data["name"], site=site)
        messages.info(self.request, _("If we have an email address for you, a link is on its way."))
        return redirect("login")


class SetPassword(PasswordResetConfirmView):
    """It signs nobody in, so the second factor is still asked for."""

    template_name = "sign_in/set_password.html"
    success_url = reverse_lazy("login")

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        audit.record("user.password_set_by_link", form.user, actor=form.user)
        sign_in.unlock(form.user, actor=form.user)
        messages.success(self.request, _("Your password is set. Sign in with it."))
        return super().form_valid(form)
