"""The keys that sign PDFs: the operator's, or one that this machine made for itself."""

import os
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

OWN_FILE = "signing-key.pem"
OWN_LIFE = timedelta(days=30 * 365)
LONGEST_NAME_BYTES = 64  # X.509's limit for a common name

PEM = serialization.Encoding.PEM


class SigningKeyError(Exception):
    """A key cannot be used. The message says why."""


@dataclass(frozen=True, eq=False)
class SigningKey:
    private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    certificate: x509.Certificate
    chain: tuple[x509.Certificate, ...]


def operators_key() -> SigningKey | None:
    """The files are read each time, so that a renewed key needs no restart."""
    key_file, certificate_file = settings.SIGNING_KEY_FILE, settings.SIGNING_CERTIFICATE_FILE
    if not key_file:
        if certificate_file:
            raise SigningKeyError(_("A certificate is set, but no key."))
        return None
    certificates = _read(certificate_file) if certificate_file else b""
    key = _parse(_read(key_file), certificates, settings.SIGNING_KEY_PASSWORD)
    starts, ends = key.certificate.not_valid_before_utc, key.certificate.not_valid_after_utc
    if not starts <= timezone.now() <= ends:
        message = _("The certificate is valid only from %(starts)s to %(ends)s.")
        raise SigningKeyError(message % {"starts": starts.date(), "ends": ends.date()})
    return key


def own_key(name: str) -> SigningKey:
    """Made on first use. Of two processes that make one at once, both use the first's."""
    path = settings.DATA_DIR / OWN_FILE
    if not path.exists():
        with tempfile.NamedTemporaryFile(dir=path.parent) as draft, suppress(FileExistsError):
            draft.write(_make(name))
            draft.flush()
            os.fsync(draft.fileno())
            os.link(draft.name, path)
    return _parse(_read(path), b"", "")


def _read(path: str | Path) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        message = _("%(path)s cannot be read: %(cause)s.")
        raise SigningKeyError(message % {"path": path, "cause": error.strerror}) from error


@lru_cache(maxsize=4)  # loading an RSA key checks it, which costs more than many signatures
def _parse(key_data: bytes, certificate_data: bytes, password: str) -> SigningKey:
    secret, certificates = password.encode() or None, []
    try:
        if b"-----BEGIN" in key_data:
            private: object = serialization.load_pem_private_key(key_data, secret)
            if b"-----BEGIN CERTIFICATE" in key_data:
                certificates = x509.load_pem_x509_certificates(key_data)
        else:
            private, own, others = pkcs12.load_key_and_certificates(key_data, secret)
            certificates = [own, *others] if own else others
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        message = _("The key is neither PEM nor PKCS #12, or its password is wrong.")
        raise SigningKeyError(message) from error
    if not isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
        raise SigningKeyError(_("The key must be an RSA or an ECDSA key."))
    certificates = [*_certificates(certificate_data), *certificates]
    own = next((each for each in certificates if each.public_key() == private.public_key()), None)
    if own is None:
        raise SigningKeyError(_("No certificate is given that belongs to the key."))
    return SigningKey(private, own, tuple(each for each in certificates if each != own))


def _certificates(data: bytes) -> list[x509.Certificate]:
    try:
        if b"-----BEGIN" in data:
            return x509.load_pem_x509_certificates(data)
        return [x509.load_der_x509_certificate(data)] if data else []
    except ValueError as error:
        raise SigningKeyError(_("The certificate is neither PEM nor DER.")) from error


def _make(name: str) -> bytes:
    private, now = ec.generate_private_key(ec.SECP256R1()), timezone.now()
    short_name = name.encode()[:LONGEST_NAME_BYTES].decode(errors="ignore")
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, short_name)])
    signing_only = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    certificate = (
        x509.CertificateBuilder(subject, subject, private.public_key(), x509.random_serial_number())
        .not_valid_before(now - timedelta(days=1))
        .not_valid_after(now + OWN_LIFE)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(signing_only, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(private.public_key()), False)
        .sign(private, hashes.SHA256())
    )
    plain = (serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    return private.private_bytes(PEM, *plain) + certificate.public_bytes(PEM)
