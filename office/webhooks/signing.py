"""Secrets and signatures, as the Standard Webhooks specification has them."""

import base64
import hmac
import secrets
import time
from collections.abc import Iterable

from office import clock, encryption
from office.webhooks.models import Endpoint

_PREFIX = "whsec_"
_PURPOSE = "webhook-secret"


def new_secret() -> tuple[str, str]:
    """As its owner gets it, and sealed for the database."""
    secret = _PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    return secret, encryption.cipher(_PURPOSE).encrypt(secret.encode()).decode()


def keys_of(endpoint: Endpoint) -> list[bytes]:
    """Empty if the installation's secret key is no longer the one that sealed them."""
    sealed = [endpoint.sealed_secret]
    if endpoint.old_secret_ends_at and clock.now() < endpoint.old_secret_ends_at:
        sealed.append(endpoint.sealed_old_secret)
    opened = (encryption.read(_PURPOSE, each) for each in sealed)
    return [base64.b64decode(each.removeprefix(_PREFIX)) for each in opened if each]


def headers(keys: Iterable[bytes], message_id: str, body: bytes) -> dict[str, str]:
    stamp = str(int(time.time()))  # the receiver compares it with a real clock, in the demo too
    signed = f"{message_id}.{stamp}.".encode() + body
    signatures = (base64.b64encode(hmac.digest(key, signed, "sha256")).decode() for key in keys)
    return {
        "Content-Type": "application/json",
        "User-Agent": "exchange-webhooks",
        "webhook-id": message_id,
        "webhook-timestamp": stamp,
        "webhook-signature": " ".join(f"v1,{each}" for each in signatures),
    }
