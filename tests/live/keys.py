"""An operator's signing key, issued through an intermediate by an invented authority."""

from datetime import UTC, datetime

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

PEM, DER = serialization.Encoding.PEM, serialization.Encoding.DER
STARTS, ENDS = (datetime(year, 1, 1, tzinfo=UTC) for year in (2020, 2120))


def _issue(name, key, issuer, issuers_key, *, is_authority, ends=ENDS):
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    usage = x509.KeyUsage(True, True, False, False, False, is_authority, False, False, False)
    issuers_name = issuer.subject if issuer else subject
    serial = x509.random_serial_number()
    return (
        x509.CertificateBuilder(issuers_name, subject, key.public_key(), serial, STARTS, ends)
        .add_extension(x509.BasicConstraints(is_authority, None), critical=True)
        .add_extension(usage, critical=True)
        .sign(issuers_key, hashes.SHA256())
    )


def write_key(settings, folder, form, ends=ENDS):
    """ECDSA as PEM or RSA as PKCS #12. Returns the authority's own certificate."""
    top, middle, key = (ec.generate_private_key(ec.SECP384R1()) for _ in range(3))
    key = key if form == "pem" else rsa.generate_private_key(65537, 2048)
    root = _issue("Pretend Root", top, None, top, is_authority=True)
    between = _issue("Pretend Issuer", middle, root, top, is_authority=True)
    own = _issue("Pretend Operator", key, between, middle, is_authority=False, ends=ends)
    locked = serialization.BestAvailableEncryption(b"open sesame")
    if form == "pem":
        content = key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, locked)
        (folder / "chain").write_bytes(between.public_bytes(PEM) + own.public_bytes(PEM))
        settings.SIGNING_CERTIFICATE_FILE = str(folder / "chain")
    else:
        content = pkcs12.serialize_key_and_certificates(b"operator", key, own, [between], locked)
    (folder / "key").write_bytes(content)
    settings.SIGNING_KEY_FILE, settings.SIGNING_KEY_PASSWORD = str(folder / "key"), "open sesame"
    return root.public_bytes(DER)
