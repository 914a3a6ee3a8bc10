"""Reading sese.024, sese.025, semt.002 and camt.053, alone or several in one envelope."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from decimal import Decimal

from lxml import etree

from office.tables.errors import TableError
from rulebook.text import gettext as _
from settlement.depository.records import (
    Advice,
    Confirmation,
    Contents,
    State,
    StatementLine,
    usable,
)

Element = etree._Element

_NAMESPACE = re.compile(r"urn:(?:iso:std:iso:20022:tech|swift):xsd:(\w+\.\d+)\.")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)", re.ASCII)
# The gravest first, because one message may carry several.
_STATES: dict[str, State] = {
    "PrcgSts/Canc": "cancelled",
    "PrcgSts/Rjctd": "rejected",
    "SttlmSts/Flng": "failing",
    "MtchgSts/Umtchd": "unmatched",
    "SttlmSts/Pdg": "pending",
    "MtchgSts/Mtchd": "matched",
    "PrcgSts/AckdAccptd": "accepted",
}


class _FaultError(Exception):
    def __init__(self, element: Element, cause: str) -> None:
        super().__init__(
            _("Line %(line)s: %(cause)s") % {"line": element.sourceline, "cause": cause}
        )


def read(name: str, content: bytes) -> Contents:
    """Raises a TableError that names the place and the cause."""
    contents = Contents()
    documents = list(_parse(name, content).iter("{*}Document"))
    if not documents:
        raise TableError(name, _("The file holds no ISO 20022 document."))
    try:
        for document in documents:
            found = _NAMESPACE.match(etree.QName(document).namespace or "")
            reader = _READERS.get(found[1] if found else "")
            if reader is None:
                cause = _("Only these messages are read: %s.") % ", ".join(_READERS)
                raise _FaultError(document, cause)
            if not len(document):
                raise _FaultError(document, _("The document holds no message."))
            reader(document[0], contents)
    except _FaultError as fault:
        raise TableError(name, str(fault)) from None
    return contents


def _parse(name: str, content: bytes) -> Element:
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(content.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise TableError(name, _("This is not well-formed XML: %s") % error.msg) from None
    includes = next(root.iter("{http://www.w3.org/2001/XInclude}*"), None)
    if root.getroottree().docinfo.internalDTD is not None or includes is not None:
        raise TableError(name, _("A DOCTYPE, entities and external references are refused."))
    return root


def _all(element: Element, path: str) -> list[Element]:
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def _first(element: Element, *paths: str) -> Element | None:
    return next((found for path in paths for found in _all(element, path)), None)


def _need(element: Element, *paths: str) -> Element:
    found = _first(element, *paths)
    if found is None:
        raise _FaultError(element, _("%s is missing.") % paths[0])
    return found


def _text(element: Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


def _word(element: Element, *paths: str) -> str:
    if not (word := _text(_need(element, *paths))):
        raise _FaultError(element, _("%s is empty.") % paths[0])
    return word


def _number(element: Element) -> Decimal:
    if not _NUMBER.fullmatch(_text(element)):
        raise _FaultError(element, _("“%s” is not a number.") % _text(element))
    try:
        return usable(Decimal(_text(element)))
    except ValueError as error:
        raise _FaultError(element, str(error)) from None


def _day(choice: Element) -> date:
    """As written: the depository's own business day."""
    text = _word(choice, "Dt", "DtTm")
    try:
        day = date.fromisoformat(text[:10])
    except ValueError:
        day = date.min
    if day.year < 1900:
        raise _FaultError(choice, _("“%s” is not a date.") % text)
    return day


def _quantity(choice: Element) -> tuple[Decimal, bool]:
    """With whether it is a face amount."""
    found = _need(choice, "Qty/Unit", "Qty/FaceAmt", "OrgnlAndCurFace/FaceAmt")
    return _number(found), etree.QName(found).localname == "FaceAmt"


def _status(message: Element, contents: Contents) -> None:
    reference = _word(message, "TxId/AcctOwnrTxId")
    for path, state in _STATES.items():
        if (found := _first(message, path)) is not None:
            reasons = tuple(map(_text, _all(found, "Rsn/Cd/Cd")))
            contents.advices.append(Advice(reference, state, reasons))
            return
    contents.advices.append(Advice(reference, "pending", ()))


def _confirmation(message: Element, contents: Contents) -> None:
    quantity, is_face_amount = _quantity(_need(message, "QtyAndAcctDtls/SttldQty"))
    amount = _first(message, "SttldAmt/Amt")
    contents.confirmations.append(
        Confirmation(
            _word(message, "TxIdDtls/AcctOwnrTxId"),
            _day(_need(message, "TradDtls/FctvSttlmDt/Dt")),
            quantity,
            Decimal(0) if amount is None else _number(amount),
            "" if amount is None else amount.get("Ccy", ""),
            _text(_first(message, "FinInstrmId/ISIN")),
            is_face_amount,
        )
    )


def _holdings(message: Element, contents: Contents) -> None:
    details = _need(message, "StmtGnlDtls")
    if _text(_first(details, "StmtBsis/Cd")) in ("TRAD", "CONT"):
        raise _FaultError(details, _("Send a statement of settled positions (SETT)."))
    day = _day(_need(details, "StmtDtTm"))
    is_one_page = _word(message, "Pgntn/PgNb").lstrip("0") == "1" and _word(
        message, "Pgntn/LastPgInd"
    ) in ("true", "1")
    is_complete = is_one_page and _text(_first(details, "UpdTp/Cd")) == "COMP"
    # With sub-accounts, the main account's balances are only their sums.
    accounts = [(each, "BalForSubAcct") for each in _all(message, "SubAcctDtls")]
    for holder, tag in accounts or [(message, "BalForAcct")]:
        account = _word(holder, "SfkpgAcct/Id")
        if is_complete:
            contents.complete.append((day, account))
        for balance in _all(holder, tag):
            asset = _word(balance, "FinInstrmId/ISIN", "FinInstrmId/OthrId/Id")
            quantity, is_face_amount = _quantity(_need(balance, "AggtBal/Qty/Qty"))
            if _text(_first(balance, "AggtBal/ShrtLngInd")) == "SHOR":
                quantity = -abs(quantity)
            contents.lines.append(StatementLine(day, account, asset, quantity, is_face_amount))


def _cash(message: Element, contents: Contents) -> None:
    _need(message, "Stmt")
    for statement in _all(message, "Stmt"):
        account = _word(statement, "Acct/Id/IBAN", "Acct/Id/Othr/Id")
        by_type: dict[str, list[Element]] = {}
        balances = _all(statement, "Bal")
        # A long statement carries an intermediate balance from each page to the next.
        of_the_day = [each for each in balances if _text(_first(each, "Tp/SubTp/Cd")) != "INTM"]
        for balance in of_the_day:
            by_type.setdefault(_text(_first(balance, "Tp/CdOrPrtry/Cd")), []).append(balance)
        kind = next((each for each in ("CLBD", "OPBD") if each in by_type), None)
        if kind is None and len(of_the_day) < len(balances):
            continue
        if kind is None:
            raise _FaultError(statement, _("The statement has no booked balance (CLBD or OPBD)."))
        for balance in by_type[kind]:
            amount, sign = _need(balance, "Amt"), _word(balance, "CdtDbtInd")
            if sign not in ("CRDT", "DBIT") or not amount.get("Ccy"):
                raise _FaultError(balance, _("A balance needs its currency, and CRDT or DBIT."))
            day = _day(_need(balance, "Dt")) - timedelta(days=kind == "OPBD")
            signed = _number(amount) if sign == "CRDT" else -_number(amount)
            contents.lines.append(StatementLine(day, account, amount.get("Ccy", ""), signed))


_READERS: dict[str, Callable[[Element, Contents], None]] = {
    "sese.024": _status,
    "sese.025": _confirmation,
    "semt.002": _holdings,
    "camt.053": _cash,
}
