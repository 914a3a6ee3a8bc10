"""A depository's messages, and the official schemas where they are at hand."""

import os
from functools import cache
from pathlib import Path

import pytest
from lxml import etree

SCHEMAS = Path(os.environ.get("ISO20022_SCHEMAS") or Path(__file__).parents[3] / "shared/iso20022")
needs_schemas = pytest.mark.skipif(not SCHEMAS.is_dir(), reason=f"{SCHEMAS} is absent")


@cache
def _schema(name):
    return etree.XMLSchema(etree.parse(SCHEMAS / f"{name}.xsd"))


def assert_valid(content):
    root = etree.fromstring(content)
    _schema(etree.QName(root).namespace.rpartition(":")[2]).assertValid(root)


def nest(path, inner):
    for tag in reversed(path.split("/")):
        inner = f"<{tag}>{inner}</{tag}>"
    return inner


def document(name, tag, *parts):
    message = nest(tag, "".join(parts))
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:{name}">{message}</Document>'


def status(reference, path, code):
    return document(
        "sese.024.001.12",
        "SctiesSttlmTxStsAdvc",
        nest("TxId/AcctOwnrTxId", reference),
        nest(f"{path}/Rsn/Cd/Cd", code),
    )


def confirmation(reference, day, quantity, amount, currency="USD", measure="Unit"):
    details = nest("AcctOwnrTxId", reference) + nest("SctiesMvmntTp", "DELI") + nest("Pmt", "APMT")
    return document(
        "sese.025.001.11",
        "SctiesSttlmTxConf",
        nest("TxIdDtls", details),
        nest("TradDtls/FctvSttlmDt/Dt/Dt", f"2026-06-{day:02}"),
        nest("FinInstrmId", ""),
        nest(f"QtyAndAcctDtls/SttldQty/Qty/{measure}", quantity),
        nest("SttlmParams/SctiesTxTp/Cd", "TRAD"),
        nest("SttldAmt", f'<Amt Ccy="{currency}">{amount}</Amt>{nest("CdtDbtInd", "CRDT")}'),
    )


def holdings(account, day, by_isin, update="COMP", basis="SETT", measure="Unit"):
    details = nest("StmtDtTm/Dt", f"2026-06-{day:02}") + nest("Frqcy/Cd", "DAIL")
    details += nest("UpdTp/Cd", update) + nest("StmtBsis/Cd", basis)
    details += nest("ActvtyInd", "true") + nest("SubAcctInd", "false")
    balances = (
        nest("FinInstrmId/ISIN", isin)
        + nest("AggtBal", nest("ShrtLngInd", "LONG") + nest(f"Qty/Qty/Qty/{measure}", quantity))
        for isin, quantity in by_isin.items()
    )
    return document(
        "semt.002.001.11",
        "SctiesBalCtdyRpt",
        nest("Pgntn", nest("PgNb", 1) + nest("LastPgInd", "true")),
        nest("StmtGnlDtls", details),
        nest("SfkpgAcct/Id", account),
        *(nest("BalForAcct", each) for each in balances),
    )


def cash(account, day, amount, currency="USD", kind="CLBD", sign="CRDT", name="Othr/Id"):
    balance = nest("Tp/CdOrPrtry/Cd", kind) + f'<Amt Ccy="{currency}">{amount}</Amt>'
    balance += nest("CdtDbtInd", sign) + nest("Dt/Dt", f"2026-06-{day:02}")
    return document(
        "camt.053.001.12",
        "BkToCstmrStmt",
        nest("GrpHdr", nest("MsgId", "M1") + nest("CreDtTm", "2026-06-08T07:00:00")),
        nest("Stmt", nest("Id", "1") + nest(f"Acct/Id/{name}", account) + nest("Bal", balance)),
    )
