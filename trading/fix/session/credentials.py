"""Who may log on, and for how long that stays true."""

import re
from dataclasses import dataclass
from typing import Any

from allauth.mfa.utils import is_mfa_enabled
from axes.handlers.proxy import AxesProxyHandler
from django.contrib import auth
from django.db.models import FilteredRelation, Q, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed

from members.access import broker_of
from members.desks import Desk, desk_of
from members.models import Broker, Member
from office.api.tokens import TokenAuthentication
from office.models import TokenTerms, User
from office.prepared import Polled
from office.services import audit
from trading.fix.models import FixSession

_TOKEN = re.compile(r"[0-9a-f]{64}")
_USERS_TOKENS = "broker__user__auth_token_set"


def _with_grounds(session: Any, digest: Any) -> QuerySet[FixSession]:
    token = FilteredRelation(_USERS_TOKENS, condition=Q(**{f"{_USERS_TOKENS}__digest": digest}))
    related = ("broker__member", "broker__user", "broker__account", "token")
    found = FixSession.objects.filter(pk=session).annotate(token=token).select_related(*related)
    return found.defer("next_in", "next_out", "cursor")  # which change with every message


_SESSION = Polled(_with_grounds, "session", "digest")


class DeniedError(Exception):
    """Its text goes into the Logout."""


@dataclass(frozen=True)
class Proof:
    broker: Broker
    token_id: str = ""  # empty for a password
    may_write: bool = True


@dataclass(frozen=True)
class Caller:
    """A logged-on person, as the database last had it."""

    session: FixSession
    desk: Desk
    may_write: bool

    @property
    def broker(self) -> Broker:
        return self.session.broker


def prove(comp_id: str, username: str, secret: str, address: str) -> Proof:
    """Call it outside a transaction: a password takes long, and a failure must stay counted."""
    user = token = None
    if username.isprintable() and secret.isprintable() and username and secret:
        # A system that keeps trying a revoked token must not lock its person out of the portal.
        if _TOKEN.fullmatch(secret):
            user, token = _by_token(username, secret)
        else:
            user = _by_password(username, secret, address)
    if user is None:
        raise DeniedError(
            _(
                "Username(553) or Password(554) is wrong, or the login is locked. "
                "With a second factor, give an API token as the password."
            )
        )
    broker = broker_of(user)
    if broker is None:
        raise DeniedError(_("This login has no access to the market."))
    if broker.code != comp_id:
        raise DeniedError(_("Your SenderCompID(49) is %s.") % broker.code)
    if token is None:
        return Proof(broker)
    is_read_only = TokenTerms.objects.filter(token=token, is_read_only=True).exists()
    return Proof(broker, token.pk, not is_read_only)


def caller_now(session_id: int, proof: Proof) -> Caller:
    """Asks again whether the logon's grounds hold."""
    session = _SESSION.first(session=session_id, digest=proof.token_id)
    assert session is not None
    broker, user = session.broker, session.broker.user
    if session.must_disconnect:
        raise DeniedError(_("The session was disconnected by hand."))
    is_admitted = broker.has_access and broker.member.status == Member.Status.ACTIVE
    if not (is_admitted and user.is_active and user.pk == proof.broker.user_id):
        raise DeniedError(_("This login no longer has access to the market."))
    if proof.token_id:
        token = getattr(session, "token", None)
        if token is None or (token.expiry and token.expiry < timezone.now()):
            raise DeniedError(_("The token is no longer valid."))
    elif user.password != proof.broker.user.password or is_mfa_enabled(user):
        raise DeniedError(_("The password is no longer enough to log on."))
    return Caller(session, desk_of(broker), proof.may_write)


def _by_token(username: str, secret: str) -> tuple[User | None, AuthToken | None]:
    try:
        user, token = TokenAuthentication().authenticate_credentials(secret.encode())
    except AuthenticationFailed:
        return None, None
    return (user, token) if user.username == username else (None, None)


def _by_password(username: str, secret: str, address: str) -> User | None:
    request = HttpRequest()  # for the lock-out, which the portal shares
    request.META |= {"REMOTE_ADDR": address, "HTTP_USER_AGENT": "FIX"}
    user = auth.authenticate(request, username=username, password=secret)
    if not isinstance(user, User):
        return None
    if is_mfa_enabled(user):
        audit.record("user.sign_in_failed", user, actor=None, reason=_("No second factor by FIX."))
        return None
    AxesProxyHandler.user_logged_in(sender=User, request=request, user=user)
    return user
