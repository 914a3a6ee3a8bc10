from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.contrib.knox_auth_token import KnoxTokenScheme
from knox import auth
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS

from office.models import TokenTerms


class TokenAuthentication(auth.TokenAuthentication):
    def authenticate(self, request: Any) -> Any:
        found = super().authenticate(request)
        writes = found and request.method not in SAFE_METHODS
        if writes and TokenTerms.objects.filter(token=found[1], is_read_only=True).exists():
            raise PermissionDenied(_("This token may only read."), "read_only_token")
        return found

    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():  # knox fails on bytes that are not UTF-8
            raise AuthenticationFailed(_("Invalid token."))
        return super().authenticate_credentials(token)


class TokenScheme(KnoxTokenScheme):
    """Describes the class above in the OpenAPI schema."""

    target_class = TokenAuthentication  # type: ignore[assignment]
