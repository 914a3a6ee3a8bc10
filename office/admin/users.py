from typing import Any

from allauth.account import admin as account_admin
from allauth.mfa import admin as mfa_admin
from django import forms
from django.contrib import admin
from django.contrib.auth.admin import GroupAdmin  # noqa: F401 (importing registers it)
from django.contrib.auth.models import Group
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from knox import admin as knox_admin
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from office.admin.logins import LoginAdmin
from office.models import User
from office.roles import ROLES
from office.services import audit, users
from office.views import acting_user

# Roles are fixed in code and tokens are issued per person, so neither has a page of its own.
admin.site.unregister([Group, knox_admin.models.AuthToken])
admin.site.unregister([account_admin.EmailAddress, mfa_admin.Authenticator])  # handled per person


class StaffForm(forms.ModelForm):
    roles = forms.MultipleChoiceField(
        label=_("Roles"),
        choices=[(role, role) for role in ROLES],
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["roles"] = list(self.instance.groups.values_list("name", flat=True))


@admin.register(User)
class StaffAdmin(LoginAdmin):
    """Only an administrator holds the permissions on users."""

    form = StaffForm
    fields = ["username", "first_name", "last_name", "email", "roles", "is_superuser", "is_active"]
    fixed_fields = ("username",)
    list_display = ["username", "first_name", "last_name", "role_names", "is_active", "last_login"]
    search_fields = ["username", "first_name", "last_name"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[User]:
        return User.objects.filter(is_staff=True).order_by("username").prefetch_related("groups")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        own = ("is_superuser", "is_active") if obj == request.user else ()  # no locking oneself out
        return (*super().get_readonly_fields(request, obj), *own)

    @admin.display(description=_("roles"))
    def role_names(self, user: User) -> str:
        names = [group.name for group in user.groups.all()]
        return ", ".join([str(_("administrator")), *names] if user.is_superuser else names)

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        actor = acting_user(request)
        if change:
            audit.save(obj, actor=actor)
        else:
            obj.is_staff = True
            obj.first_password = users.add_user(obj, actor=actor)
        users.set_roles(obj, tuple(form.cleaned_data["roles"]), actor=actor)
