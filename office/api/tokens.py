from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.contrib.knox_auth_token import KnoxTokenScheme
from knox import auth
from knox.crypto import hash_token
from knox.models import AuthToken
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS

from office.prepared import Prepared

# Read in the token's own query. A higher app adds what it would otherwise ask for next.
READ_WITH_TOKEN = ["user", "terms"]

_TOKEN: Prepared[AuthToken] = Prepared(
    lambda digest: AuthToken.objects.filter(digest=digest).select_related(*READ_WITH_TOKEN),
    "digest",
)


class TokenAuthentication(auth.TokenAuthentication):
    def authenticate(self, request: Any) -> Any:
        found = super().authenticate(request)
        terms = getattr(found[1], "terms", None) if found else None
        if terms and terms.is_read_only and request.method not in SAFE_METHODS:
            raise PermissionDenied(_("This token may only read."), "read_only_token")
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        """In one query, where knox would also read all the user's other tokens."""
        found = _TOKEN.first(digest=hash_token(token.decode())) if token.isalnum() else None
        if found is None or (found.expiry and found.expiry < timezone.now()):
            raise AuthenticationFailed(_("Invalid token."))
        return self.validate_user(found)


class TokenScheme(KnoxTokenScheme):
    """Describes the class above in the OpenAPI schema."""

    target_class = TokenAuthentication  # type: ignore[assignment]
