"""Whoever loads a statement could have written it, so the deposits in it take a second person."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.conf import settings
from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from office.admin.pages import PageForm
from office.approvals import doors
from office.approvals.acts import Facts, GraveAct, register
from office.models import Upload, User
from office.services import uploads
from office.tables.reading import Hints
from settlement.models import Comparison, DepositoryFile
from settlement.services import books, depository

Loaded = list[tuple[DepositoryFile, bool]]


def load_or_ask(files: Sequence[File], *, actor: User, **hints: Any) -> Loaded | doors.Waiting:
    """Files that book no deposit are loaded at once."""
    if not settings.SECOND_PERSON:
        return depository.load(files, hints=Hints(**hints), actor=actor)
    with transaction.atomic():
        loaded, deposits = _load(files, hints, actor)
        if not deposits:
            return loaded
        transaction.set_rollback(True)
    with transaction.atomic():
        types = depository.FILE_TYPES
        kept = [uploads.store(each, field="file", actor=actor, types=types) for each in files]
        reason = str(_("The depository's files report deposits."))
        waiting: doors.Waiting = doors.gate(_LOAD, actor=actor, kept=kept, reason=reason, **hints)
    return waiting


def _load(files: Sequence[File], hints: Any, actor: User | None) -> tuple[Loaded, list[Comparison]]:
    """Also returns the lines that it booked as deposits, which may be an earlier file's breaks."""
    books.lock_up_to_date()
    breaks = Comparison.objects.filter(status=Comparison.Status.BREAK)
    were_open = Q(pk__in=list(breaks.values_list("pk", flat=True)))
    loaded = depository.load(files, hints=Hints(**hints), actor=actor)
    touched = Q(file__in=[file for file, is_new in loaded if is_new]) | were_open
    deposited = Comparison.objects.filter(touched, status=Comparison.Status.DEPOSITED)
    return loaded, list(deposited.order_by("id"))


def _opened(kept: Sequence[Upload]) -> list[File]:
    return [ContentFile(each.read(), each.name) for each in kept]


def _load_kept(*, kept: list[Upload], reason: str, actor: User, **hints: Any) -> DepositoryFile:
    return depository.load(_opened(kept), hints=Hints(**hints), actor=actor)[0][0]


@transaction.atomic
def _preview(values: Mapping[str, Any]) -> Facts:
    hints = {name: each for name, each in values.items() if name not in ("kept", "reason")}
    _loaded, deposits = _load(_opened(values["kept"]), hints, None)
    lines: list[tuple[Any, str]] = [
        *((_("file"), f"{each.name}, SHA-256 {each.sha256}") for each in values["kept"]),
        *((_("deposit"), f"{row.account}: {row.difference:,f} {row.asset}") for row in deposits),
    ]
    transaction.set_rollback(True)
    return lines


_LOAD = register(
    GraveAct(
        "load-statement",
        _("Load a statement with deposits"),
        _load_kept,
        "settlement.add_depositoryfile",
        PageForm,
        preview=_preview,
        has_route=False,
    )
)
