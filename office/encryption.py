"""For secrets that the exchange must read again, and so cannot store as hashes."""

import base64

from cryptography.fernet import Fernet, InvalidToken
from django.utils.crypto import salted_hmac


def cipher(purpose: str) -> Fernet:
    """Each purpose has a key of its own, derived from the installation's secret key."""
    key = salted_hmac(purpose, "key", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))


def read(purpose: str, sealed: str) -> str | None:
    """None for what another secret key has sealed."""
    try:
        return cipher(purpose).decrypt(sealed).decode()
    except InvalidToken:
        return None
