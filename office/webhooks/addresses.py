"""Where a message may go: to the public internet, and to networks that the operator lists."""

import socket
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from typing import NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

Address = IPv4Address | IPv6Address

_PORTS = {"https": 443, "http": 80}
_IPV6_UNICAST = ip_network("2000::/3")
_IPV6_TRANSLATED = ip_network("64:ff9b::/96")
# Tunnels, relays and examples, some of which older releases of Python call global.
_SPECIAL = [
    ip_network(each)
    for each in ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16", "3fff::/20")
]


class Target(NamedTuple):
    is_secure: bool
    host: str
    port: int
    path: str


def parse(url: str) -> Target:
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        host.encode("idna")  # which refuses empty and overlong labels
    except ValueError as error:
        raise ValidationError(_("The host or the port is not valid.")) from error
    if not (url.isascii() and url.isprintable()) or " " in url or "\\" in url:
        raise ValidationError(_("Write the address in ASCII, without spaces or backslashes."))
    if parts.scheme not in _PORTS or not host or port == 0:
        raise ValidationError(_("Give a whole address, such as https://firm.example/hooks."))
    if "@" in parts.netloc or "%" in host or parts.fragment:
        raise ValidationError(_("Leave out the user name, the zone and the part after #."))
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    return Target(parts.scheme == "https", host, port or _PORTS[parts.scheme], path)


def validate_url(url: str) -> None:
    """What can be told without a look-up. A name is judged each time that it is used."""
    target = parse(url)
    if address := _spelt_out(target.host):
        require_allowed(address, target)
    elif not target.is_secure and not settings.WEBHOOK_ALLOWED_NETWORKS:
        raise ValidationError(_("Use https."))


def checked(target: Target) -> list[str]:
    """The host's addresses. One that is refused spoils them all."""
    found = resolve(target.host, target.port)
    for each in found:
        require_allowed(ip_address(each), target)
    return found


def resolve(host: str, port: int) -> list[str]:
    answers = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    return list(dict.fromkeys(str(answer[4][0]) for answer in answers))


def require_allowed(address: Address, target: Target) -> None:
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _IPV6_TRANSLATED):
        address = IPv4Address(address.packed[-4:])
    if any(address in network for network in settings.WEBHOOK_ALLOWED_NETWORKS):
        return
    if not _is_public(address):  # not named: it would map the exchange's network for the asker
        raise ValidationError(_("The address is not public, and the exchange has not allowed it."))
    if not target.is_secure:
        raise ValidationError(_("Use https."))


def _is_public(address: Address) -> bool:
    if address.is_multicast or any(address in network for network in _SPECIAL):
        return False
    return address.is_global and (address.version == 4 or address in _IPV6_UNICAST)


def _spelt_out(host: str) -> Address | None:
    if host.rstrip(".").rpartition(".")[2] == "localhost":
        return IPv4Address("127.0.0.1")
    try:
        # inet_aton also reads the short, octal and hexadecimal forms, as a resolver would.
        return IPv6Address(host) if ":" in host else IPv4Address(socket.inet_aton(host))
    except (OSError, ValueError):
        return None
