"""Who may read which feed, at its opening and for as long as it is open."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any, Literal

from django.conf import settings
from django.contrib import auth
from django.db.models import Q
from django.http import HttpRequest
from django.utils import timezone
from knox.models import AuthToken

from members.access import broker_of
from members.desks import Desk, desk_of
from office import audiences, rules
from trading.feed import news
from trading.services import vendors

Feed = Literal["public", "market", "member"]


@dataclass(frozen=True)
class Sight:
    """What a reader sees. Readers with equal sights get the same bytes."""

    feed: Feed
    member: str = ""  # empty for staff who follow them all
    desk: Desk | None = None  # none for staff, who see both sides of a trade

    @property
    def stream(self) -> str:
        if self.feed != "member":
            return news.PUBLIC
        return audiences.member(self.member) if self.member else news.ALL_MEMBERS


def sight_of(user: Any, feed: Feed, member: str = "") -> Sight | None:
    """`member` is whose feed is asked for. Without it: a person's own firm's, or everyone's."""
    if feed == "public":
        return Sight(feed)
    broker = broker_of(user)
    if feed == "market":
        may_read = broker or user.has_perm("listings.view_security") or vendors.is_vendor(user)
        return Sight(feed) if may_read else None
    if broker:
        is_own = member in ("", broker.member_id)
        return Sight(feed, broker.member_id, desk_of(broker)) if is_own else None
    may_read = user.has_perms(["trading.view_order", "trading.view_trade"])
    return Sight(feed, member) if may_read else None


@dataclass(frozen=True)
class Credential:
    """What a stream was opened with."""

    token_digest: str = ""
    session_key: str = ""

    @rules.read_once()
    def sight_now(self, before: Sight) -> Sight | None:
        user = self._user()
        return sight_of(user, before.feed, before.member) if user and user.is_active else None

    def _user(self) -> Any:
        if self.token_digest:
            is_valid = Q(expiry=None) | Q(expiry__gt=timezone.now())
            tokens = AuthToken.objects.filter(is_valid, digest=self.token_digest)
            token = tokens.select_related("user").first()
            return token and token.user
        request = HttpRequest()
        request.session = import_module(settings.SESSION_ENGINE).SessionStore(self.session_key)
        return auth.get_user(request)
