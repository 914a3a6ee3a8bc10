"""Taking in users' files: a limit on size, and content that matches the name."""

import hashlib
import io
import re
import zipfile
from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.core.files import File
from django.utils.translation import gettext as _

from office.models import Upload, User
from office.models.files import UploadContent

LARGEST_MEGABYTES = 25
LARGEST_BYTES = LARGEST_MEGABYTES * 2**20
DOCUMENT_TYPES = ("pdf", "docx", "xlsx", "csv", "txt")
TABLE_TYPES = ("csv", "xlsx", "xls")

_OFFICE_PARTS = {"docx": "word/", "xlsx": "xl/"}


def too_large() -> str:
    return _("A file may be %d MB at most.") % LARGEST_MEGABYTES


def limits(types: Collection[str] = DOCUMENT_TYPES) -> str:
    return _("%(types)s; up to %(size)d MB.") % {
        "types": ", ".join(types).upper(),
        "size": LARGEST_MEGABYTES,
    }


def store(
    file: File, *, field: str, actor: User | None, types: Collection[str] = DOCUMENT_TYPES
) -> Upload:
    """Raises a ValidationError on `field`. Call it in the transaction of its record."""
    file.seek(0)
    content = file.read(LARGEST_BYTES + 1)
    stem, dot, ending = re.split(r"[/\\]", file.name or "")[-1].rpartition(".")
    ending = ending.lower()
    if len(content) > LARGEST_BYTES:
        raise ValidationError({field: too_large()})
    if not content:
        raise ValidationError({field: _("The file is empty.")})
    if not dot or ending not in types:
        raise ValidationError({field: _("This type of file is not taken. Send %s") % limits(types)})
    if not _looks_like(ending, content):
        message = _("The content is not that of a plain %s file. Save it again, without macros.")
        raise ValidationError({field: message % ending.upper()})
    return keep_as_sent(stem, ending, content, actor=actor)


def keep_as_sent(stem: str, ending: str, content: bytes, *, actor: User | None) -> Upload:
    """For callers that have checked the content in their own way."""
    stem = "".join(each for each in stem if each.isprintable()).strip(". ")[:120] or "file"
    return keep(content, f"{stem}.{ending}" if ending else stem, actor=actor)


def keep(content: bytes, name: str, *, actor: User | None) -> Upload:
    """Unchecked, for a file that the exchange itself has made."""
    upload = Upload.objects.create(
        name=name,
        size=len(content),
        sha256=hashlib.sha256(content).hexdigest(),
        uploaded_by=actor,
    )
    UploadContent.objects.create(upload=upload, content=content)
    return upload


def _looks_like(ending: str, content: bytes) -> bool:
    if ending == "pdf":
        return content.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"%PDF-")
    if ending == "xls":
        return content.startswith(b"\xd0\xcf\x11\xe0")
    if ending in _OFFICE_PARTS:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                names = archive.namelist()
        except (zipfile.BadZipFile, ValueError, NotImplementedError):
            return False
        has_macros = any(name.lower().endswith("vbaproject.bin") for name in names)
        return not has_macros and any(name.startswith(_OFFICE_PARTS[ending]) for name in names)
    is_utf16 = content.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in content[:2]
    return is_utf16 or b"\0" not in content
