"""A case as one ZIP file that can be checked without this product."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as _

from office import rules
from office.tables.writing import to_csv
from surveillance.export import report
from surveillance.export.evidence import Evidence
from surveillance.models import Filing

_ALERT = "number kind security_id started_at ended_at sentence rule first_sequence last_sequence"
_ORDER = """id entered_at member_id broker account ref security_id side type validity quantity price
    stop_price visible filled status changed_at"""
_TRADE = """id at security_id quantity price value currency buyer_id buy_account buy_order_id
    seller_id sell_account sell_order_id session cancelled deal buy_broker sell_broker"""


def pack(evidence: Evidence) -> bytes:
    content, sums = io.BytesIO(), []
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in _files(evidence):
            archive.writestr(name, data)
            sums.append(f"{hashlib.sha256(data).hexdigest()}  {name}\n")
        archive.writestr("SHA256SUMS", "".join(sums))
    return content.getvalue()


def _files(evidence: Evidence) -> Iterator[tuple[str, bytes]]:
    yield "README.txt", _instructions().encode()
    yield "report.pdf", report.render(evidence)
    yield "alerts.csv", _table(_ALERT, evidence.alerts)
    yield "orders.csv", _table(_ORDER, evidence.orders)
    yield "trades.csv", _table(_TRADE, evidence.trades)
    yield "papers.csv", _papers(evidence.filings)
    for filing in evidence.filings:
        if filing.upload:
            name = f"papers/{report.place_of(filing)}/{filing.pk}-{filing.upload.name}"
            yield name, filing.upload.read()
    stretches: list[dict[str, object]] = []
    for each in evidence.stretches:
        name = f"journal/{each.first}-{each.last}.jsonl" if each.lines else ""
        if name:
            yield name, b"\n".join([*each.lines, b""])
        hashes = {"hash_before": each.hash_before, "last_hash": each.last_hash}
        ends = {"first": each.first, "last": each.last}
        stretches.append({**ends, **hashes, "file": name, "check": report.check_of(each)})
    head = {"sequence": evidence.head.sequence, "hash": evidence.head.hash}
    yield (
        "journal/hashes.json",
        json.dumps({"head": head, "stretches": stretches}, indent=2).encode(),
    )


def _papers(filings: Sequence[Filing]) -> bytes:
    rows = (
        [
            *(each.pk, _cell(each.at), report.place_of(each), each.kind, each.member_id),
            *(str(each.author or ""), each.text, each.upload.name if each.upload else ""),
        ]
        for each in filings
    )
    return to_csv(["id", "at", "on", "kind", "member", "author", "text", "file"], rows)


def _table(fields: str, rows: Sequence[Any]) -> bytes:
    names = fields.split()
    cells = ([_cell(getattr(row, name)) for name in names] for row in rows)
    return to_csv([name.removesuffix("_id") for name in names], cells)


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return rules.local(value).isoformat() if isinstance(value, datetime) else value


def _instructions() -> str:
    return _(
        "Check the files with: sha256sum -c SHA256SUMS\n\n"
        "Each line under journal/ is one record of the exchange's journal, exactly as it was "
        "hashed: a JSON list of the previous record's hash, the format, the number, the time in "
        "microseconds since 1970, the command's name, the command, the user, the refusal, and "
        "whether it was skipped.\n\n"
        "The SHA-256 of a line, without its line end, is the first item of the next line. That of "
        "the last line is last_hash in journal/hashes.json. The chain goes on to the head named "
        "there, which `exchange verify` checks at the exchange.\n"
    )
