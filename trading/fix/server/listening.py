"""The listening socket and its TLS, from the settings."""

import ipaddress
import socket
import ssl
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError
from django.utils.translation import gettext as _

DEFAULT_PORT = 9878


def tls_context() -> ssl.SSLContext | None:
    if not (settings.FIX_CERTIFICATE_FILE or settings.FIX_KEY_FILE):
        return None
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        context.load_cert_chain(settings.FIX_CERTIFICATE_FILE, settings.FIX_KEY_FILE or None, "")
    except OSError as error:
        message = _("EXCHANGE_FIX_CERTIFICATE and EXCHANGE_FIX_KEY cannot be used: %s")
        raise CommandError(message % error) from error
    return context


def listen(host: str, port: int) -> socket.socket:
    has_tls = tls_context() is not None
    if not (has_tls or settings.FIX_ALLOW_PLAIN or _is_loopback(host)):
        message = _(
            "Passwords would reach %s unencrypted. Set EXCHANGE_FIX_CERTIFICATE and "
            "EXCHANGE_FIX_KEY, or EXCHANGE_FIX_ALLOW_PLAIN=true behind a proxy that ends TLS."
        )
        raise CommandError(message % host)
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        message = _("FIX cannot listen on %(host)s, port %(port)s: %(cause)s")
        raise CommandError(message % {"host": host, "port": port, "cause": error}) from error


def address_of(listener: socket.socket) -> dict[str, Any]:
    host, port = listener.getsockname()[:2]
    return {"host": host, "port": port, "target_comp_id": settings.FIX_COMP_ID}


def announcement(listener: socket.socket) -> str:
    text = _("FIX 4.4: host %(host)s, port %(port)d, TargetCompID %(target_comp_id)s")
    return text % address_of(listener)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
