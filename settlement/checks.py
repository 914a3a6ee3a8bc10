from typing import Any

from django.core import checks

from office import signing_keys


@checks.register
def signing_key_is_usable(**_options: Any) -> list[checks.CheckMessage]:
    """Only a warning: the market must open even if the key has expired."""
    try:
        signing_keys.operators_key()
    except signing_keys.SigningKeyError as error:
        hint = "Until it is mended, certificates are signed with a self-made key."
        return [checks.Warning(f"EXCHANGE_SIGNING_KEY: {error}", hint, id="settlement.W001")]
    return []
