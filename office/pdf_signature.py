"""Signing a PDF (PAdES baseline B). It asks no time-stamp or revocation server."""

import io
from functools import lru_cache

from asn1crypto import x509 as asn1
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.sign import fields, signers
from pyhanko_certvalidator.registry import SimpleCertificateStore

from office.signing_keys import SigningKey

ROOM_FOR_SIGNATURE_BYTES = 2048  # beside the certificates


def sign(content: bytes, key: SigningKey) -> bytes:
    """Certifies the file, so that a reader reports any later change."""
    signer = _signer(key)
    terms = signers.PdfSignatureMetadata(
        field_name="Exchange",
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
        certify=True,
        docmdp_permissions=fields.MDPPerm.NO_CHANGES,
    )
    writer = IncrementalPdfFileWriter(io.BytesIO(content))
    # With the room stated, pyHanko does not sign once more just to measure it.
    signed = signers.sign_pdf(writer, terms, signer, bytes_reserved=signer.hex_digits)
    return bytes(signed.getvalue())


class _LoadedKeySigner(signers.Signer):
    """pyHanko's own signer loads and checks the key again for each signature."""

    def __init__(self, key: SigningKey) -> None:
        certificates = [_converted(each) for each in (key.certificate, *key.chain)]
        store = SimpleCertificateStore.from_certs(certificates)
        super().__init__(signing_cert=certificates[0], cert_registry=store)
        self.private = key.private
        size = ROOM_FOR_SIGNATURE_BYTES + sum(len(each.dump()) for each in certificates)
        self.hex_digits = 2 * (size + 2 * len(certificates[0].issuer.dump()))

    async def async_sign_raw(
        self, data: bytes, digest_algorithm: str, dry_run: bool = False
    ) -> bytes:
        if isinstance(self.private, rsa.RSAPrivateKey):
            return self.private.sign(data, padding.PKCS1v15(), hashes.SHA256())
        return self.private.sign(data, ec.ECDSA(hashes.SHA256()))


@lru_cache(maxsize=2)
def _signer(key: SigningKey) -> _LoadedKeySigner:
    return _LoadedKeySigner(key)


def _converted(certificate: x509.Certificate) -> asn1.Certificate:
    return asn1.Certificate.load(certificate.public_bytes(serialization.Encoding.DER))
