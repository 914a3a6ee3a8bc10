"""For secrets that the exchange must read again, and so cannot store as hashes."""

import base64

from cryptography.fernet import Fernet, InvalidToken, MultiFernet
from django.conf import settings
from django.utils.crypto import salted_hmac


def cipher(purpose: str) -> MultiFernet:
    """Each purpose has a key of its own, derived from the installation's secret key."""
    secrets = [settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS]  # the first encrypts
    keys = (salted_hmac(purpose, "key", each, algorithm="sha256").digest() for each in secrets)
    return MultiFernet([Fernet(base64.urlsafe_b64encode(key)) for key in keys])


def read(purpose: str, sealed: str) -> str | None:
    """None for what another secret key has sealed."""
    try:
        return cipher(purpose).decrypt(sealed).decode()
    except InvalidToken:
        return None
