"""What makes a certificate provable: its check code and its signature, and checking a copy."""

import hashlib
import logging
import secrets
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime

from cryptography.hazmat.primitives import hashes
from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.files import File
from django.urls import reverse
from django.utils.translation import gettext as _

from office import audiences, rules, signing_keys
from office.models import Document, Notice
from office.services import audit, notices
from settlement.models import Certificate, CertificateSeal, Signer
from settlement.models.certificates import CODE_LENGTH

logger = logging.getLogger(__name__)

# Without the letters that are mistaken for digits. Twenty of these are 100 bits.
ALPHABET = "0123456789ABCDEFGHJKMNPQRSTVWXYZ"
_LOOKALIKES = str.maketrans("OIL", "011")


@dataclass(frozen=True)
class Finding:
    """All that a stranger learns. It names neither the member nor any trade."""

    is_genuine: bool
    message: str
    file_matches: bool | None = None  # none: no file was given
    is_current: bool | None = None
    day: date | None = None
    version: int | None = None
    issued_at: datetime | None = None
    sha256: str | None = None


def code_for(day: date, audience: str, version: int) -> str:
    """Every run of the close prints the same code, whichever one's file is stored."""
    code = "".join(secrets.choice(ALPHABET) for _place in range(CODE_LENGTH))
    place = {"day": day, "audience": audience, "version": version}
    return str(CertificateSeal.objects.get_or_create(**place, defaults={"code": code})[0])


def check_address() -> str:
    return f"{settings.PUBLIC_URL.rstrip('/')}{reverse('public-certificate-check')}"


def sign(content: bytes, *, exchange: str) -> bytes:
    from office import pdf_signature  # large, and only the process that closes the day needs it

    key = _usable_operators_key() or signing_keys.own_key(exchange)
    certificate = key.certificate
    Signer.objects.get_or_create(
        fingerprint=certificate.fingerprint(hashes.SHA256()).hex(),
        defaults={
            "subject": certificate.subject.rfc4514_string(),
            "valid_until": certificate.not_valid_after_utc,
            "pem": certificate.public_bytes(signing_keys.PEM).decode(),
        },
    )
    return pdf_signature.sign(content, key)


def _usable_operators_key() -> signing_keys.SigningKey | None:
    """A broken key must not hold up the day's obligations, so staff are told and work goes on."""
    try:
        return signing_keys.operators_key()
    except signing_keys.SigningKeyError as error:
        title = _("Certificates were signed with a self-made key on %s") % rules.today()
        if not Notice.objects.filter(audience=audiences.STAFF, title=title).exists():
            logger.error("EXCHANGE_SIGNING_KEY cannot be used. %s", error)
            notices.publish(audiences.STAFF, title, f"EXCHANGE_SIGNING_KEY: {error}")
            audit.record("signing_key.unusable", None, actor=None, reason=str(error))
        return None


def check(*, code: str = "", file: File | None = None, sha256: str = "") -> Finding:
    """By code, by file or its hash, or by both. The file is only hashed: never parsed or kept."""
    if file is not None:
        if sha256:
            raise ValidationError({"sha256": _("Give the file or its hash, not both.")})
        digest = hashlib.sha256()
        for chunk in file.chunks():
            digest.update(chunk)
        sha256 = digest.hexdigest()
    sha256, issued = sha256.lower(), Certificate.objects.with_records()
    if code:
        found = issued.filter(seal__code=_plain(code)).first()
        if found is None:
            return Finding(False, _("The exchange has issued no certificate with this code."))
    elif sha256:
        # Never a CSV without its code: one could try out guesses at a member's trades.
        found = issued.filter(sha256=sha256).first()
        if found is None:
            message = _("This is no certificate PDF as the exchange issued it.")
            return Finding(False, f"{message} {_('A CSV needs its check code.')}", False)
    else:
        raise ValidationError({"code": _("Give a check code, a file, or both.")})
    files = Document.objects.filter(pk__in=[found.pk, found.csv_id])
    matches = files.filter(sha256=sha256).exists() if sha256 else None
    return Finding(
        is_genuine=matches is not False,
        message=_verdict(matches, found.is_current),
        file_matches=matches,
        is_current=found.is_current,
        day=found.day,
        version=found.version,
        issued_at=found.issued_at,
        sha256=found.sha256,
    )


def _verdict(matches: bool | None, is_current: bool) -> str:
    if matches is False:
        return _("The code exists, but this file is not the one that was issued with it.")
    origin = _("The file is exactly as issued.") if matches else _("The exchange issued this code.")
    if is_current:
        return f"{origin} {_('It is the current version.')}"
    return f"{origin} {_('A corrected version has replaced it.')}"


def _plain(typed: str) -> str:
    signs = unicodedata.normalize("NFKC", typed).upper().translate(_LOOKALIKES)
    code = "".join(each for each in signs if each.isalnum())
    if len(code) != CODE_LENGTH or not set(code) <= set(ALPHABET):
        message = _("A check code has %d Latin letters and digits, in groups of four.")
        raise ValidationError({"code": message % CODE_LENGTH})
    return code
