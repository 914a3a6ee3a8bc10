"""Writing instructions, as sese.023 messages and as a table."""

import io
import zipfile
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

import msgspec
from lxml import etree

from office.tables.writing import to_csv

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:sese.023.001.11"
LONGEST_ACCOUNT, LONGEST_CASH_ACCOUNT = 35, 34
TRANSACTION_TYPES = {"buy_in": "BYIY", "compensation": "CLAI"}


class Order(msgspec.Struct, frozen=True):
    """One instruction. Its fields are the table's columns."""

    reference: str
    kind: str
    trade: int | None
    trade_date: date
    settlement_date: date
    symbol: str
    isin: str
    quantity: int
    amount: Decimal
    currency: str
    seller: str
    seller_account: str
    seller_cash_account: str
    buyer: str
    buyer_account: str
    buyer_cash_account: str
    priority: int  # 1 settles first


def as_csv(orders: Sequence[Order]) -> bytes:
    return to_csv(Order.__struct_fields__, map(msgspec.structs.astuple, orders))


def as_zip(orders: Sequence[Order]) -> bytes:
    """Two messages for each: the seller's to deliver, and the buyer's to receive."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for order in orders:
            for delivers in (True, False):
                entry = zipfile.ZipInfo(f"{_reference(order, delivers)}.xml")  # no time of day
                archive.writestr(entry, message(order, delivers), zipfile.ZIP_DEFLATED)
    return content.getvalue()


def message(order: Order, delivers: bool) -> bytes:
    root = etree.Element(f"{{{NAMESPACE}}}Document", nsmap={None: NAMESPACE})  # type: ignore[dict-item]

    def put(path: str, value: object, **attributes: str) -> None:
        """Paths come in the schema's order, and share what they begin with."""
        node = root
        for step in f"SctiesSttlmTxInstr/{path}".split("/"):
            tag = f"{{{NAMESPACE}}}{step}"
            node = node[-1] if len(node) and node[-1].tag == tag else etree.SubElement(node, tag)
        node.text = str(value)
        for name, text in attributes.items():
            node.set(name, text)

    put("TxId", _reference(order, delivers))
    put("SttlmTpAndAddtlParams/SctiesMvmntTp", "DELI" if delivers else "RECE")
    put("SttlmTpAndAddtlParams/Pmt", "APMT" if order.amount else "FREE")
    put("SttlmTpAndAddtlParams/CmonId", order.reference)
    put("TradDtls/TradDt/Dt/Dt", order.trade_date)
    put("TradDtls/SttlmDt/Dt/Dt", order.settlement_date)
    if order.isin:
        put("FinInstrmId/ISIN", order.isin)
    else:
        put("FinInstrmId/OthrId/Id", order.symbol)
        put("FinInstrmId/OthrId/Tp/Cd", "TIKR")
    put("QtyAndAcctDtls/SttlmQty/Qty/Unit", order.quantity)
    put("QtyAndAcctDtls/SfkpgAcct/Id", order.seller_account if delivers else order.buyer_account)
    cash_account = order.seller_cash_account if delivers else order.buyer_cash_account
    put("QtyAndAcctDtls/CshAcct/Prtry", cash_account)
    put("SttlmParams/Prty/Nmrc", f"{order.priority:04}")
    put("SttlmParams/SctiesTxTp/Cd", TRANSACTION_TYPES.get(order.kind, "TRAD"))
    put("SttlmParams/PrtlSttlmInd", "NPAR")
    for parties, member, account in (
        ("DlvrgSttlmPties", order.seller, order.seller_account),
        ("RcvgSttlmPties", order.buyer, order.buyer_account),
    ):
        put(f"{parties}/Pty1/Id/PrtryId/Id", member)
        put(f"{parties}/Pty1/Id/PrtryId/Issr", "EXCHANGE")
        put(f"{parties}/Pty1/SfkpgAcct/Id", account)
    if order.amount:
        put("SttlmAmt/Amt", f"{abs(order.amount):f}", Ccy=order.currency)
        put("SttlmAmt/CdtDbtInd", "CRDT" if delivers == (order.amount >= 0) else "DBIT")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _reference(order: Order, delivers: bool) -> str:
    return f"{order.reference}-{'D' if delivers else 'R'}"
