"""Logins and API tokens. Secrets are returned once and stored only as hashes."""

import secrets

from django.contrib.auth.hashers import PBKDF2PasswordHasher
from django.contrib.auth.models import Group
from django.db import transaction
from django.utils.translation import gettext as _
from knox.models import AuthToken

from office.models import TokenTerms, User
from office.services import audit
from rulebook.refusal import Refusal


@transaction.atomic
def add_user(user: User, *, roles: tuple[str, ...] = (), actor: User | None) -> str:
    """Returns the first password."""
    password = _set_random_password(user)
    user.is_staff = user.is_staff or user.is_superuser or bool(roles)
    audit.save(user, actor=actor)
    if roles:
        set_roles(user, roles, actor=actor)
    return password


@transaction.atomic
def set_roles(user: User, roles: tuple[str, ...], *, actor: User | None) -> None:
    before = sorted(user.groups.values_list("name", flat=True))
    if before != sorted(roles):
        user.groups.set([Group.objects.get(name=role) for role in roles])
        audit.record("user.roles_changed", user, actor=actor, before=before, after=sorted(roles))


def change_email(user: User, email: str, *, actor: User | None) -> None:
    """Whoever reads that mail can choose the password, so staff's is the administrator's to set."""
    if user.is_staff and actor and not actor.is_superuser:
        message = _("%s is also staff, so only the administrator changes this address.") % user
        raise Refusal("not_authorised", _("Staff roles"), message)
    user.email = email
    audit.save(user, actor=actor)


@transaction.atomic
def reset_password(user: User, *, actor: User | None) -> str:
    password = _set_random_password(user)
    user.save(update_fields=["password"])
    audit.record("user.password_reset", user, actor=actor)
    return password


@transaction.atomic
def issue_token(
    user: User, *, actor: User | None, name: str = "", is_read_only: bool = False
) -> str:
    stored, token = AuthToken.objects.create(user)
    TokenTerms.objects.create(token=stored, name=name, is_read_only=is_read_only)
    audit.record("user.token_issued", user, actor=actor, name=name, is_read_only=is_read_only)
    return str(token)


@transaction.atomic
def revoke_token(token: AuthToken, *, actor: User | None) -> None:
    name = str(getattr(token, "terms", ""))
    token.delete()
    audit.record("user.token_revoked", token.user, actor=actor, name=name)


@transaction.atomic
def revoke_tokens(user: User, *, actor: User | None) -> int:
    count = AuthToken.objects.filter(user=user).delete()[1].get(AuthToken._meta.label, 0)
    audit.record("user.tokens_revoked", user, actor=actor, count=count)
    return int(count)


def _set_random_password(user: User) -> str:
    """96 random bits need no slow hash; Django strengthens it anyway at the first sign-in."""
    password, hasher = "-".join(secrets.token_hex(3) for _group in range(4)), PBKDF2PasswordHasher()
    user.password = hasher.encode(password, hasher.salt(), iterations=10_000)
    return password
