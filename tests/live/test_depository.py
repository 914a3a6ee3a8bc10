"""Settling through an outside depository, by files."""

import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
from lxml import etree

from listings.models import Security
from members import services as members
from members.models import Account
from settlement.models import Comparison, DepositoryFile, Dispatch, Fail, Instruction, LedgerEntry
from settlement.services import instructions
from tests.live import iso20022 as iso
from tests.live.back_office import BackOffice, through
from tests.live.world import csv_rows, form_errors
from trading.models import Balance

pytestmark = pytest.mark.usefixtures("blank_pdfs")

STATEMENT = "date,account,asset,balance\n"
ADVICES = "reference,status,reason,date,quantity,amount\n"
IBAN = "XX00123456789012"


@pytest.fixture
def office(found):
    return BackOffice(found("beirut", through("depository")))


@pytest.fixture
def prefunded(found):
    return BackOffice(found("georgia", through("depository")))


@pytest.fixture
def sent(office):
    """B sells 100 to A for 1,000, and the day has come."""
    office.load(f"{STATEMENT}2026-06-07,A,USD,1000\n2026-06-07,B,ACME,100", ending="csv")
    office.world.trade()
    office.on(11, "09:00")
    return Instruction.objects.get()


def isin(symbol="ACME"):
    return Security.objects.get(symbol=symbol).isin


def breaks():
    return list(Comparison.objects.filter(status="break").order_by("id"))


def download(office, dispatch, name):
    return office.staff.get(f"/admin/settlement/dispatch/{dispatch.pk}/file/{name}/").getvalue()


def messages(office):
    archives = (download(office, each, "zip") for each in Dispatch.objects.order_by("id"))
    opened = [zipfile.ZipFile(io.BytesIO(each)) for each in archives]
    return [archive.read(name) for archive in opened for name in archive.namelist()]


def name_account(office, member, number, theirs, cash=""):
    account = Account.objects.get(member=member, number=number).pk
    form = {"account": account, "securities_number": theirs, "cash_number": cash}
    return form_errors(office.staff.post("/admin/settlement/depositoryaccount/add/", form))


@iso.needs_schemas
def test_every_message_written_validates(found):
    office = BackOffice(found("armenia", through("depository")))
    world = office.world
    bond = {"nominal": Decimal(1000), "coupon_rate": Decimal(5), "coupons_per_year": 1}
    world.add_security("BOND", kind="bond", maturity=date(2029, 3, 29), **bond)
    world.add_security("EUR", kind="currency", isin="")
    world.deposit("A", "AMD", 10**12, "C1")
    for symbol, quantity in (("ACME", 9 * 10**10), ("BOND", 7), ("EUR", 100)):
        world.deposit("B", symbol, quantity, "C1")
        world.trade(quantity, "10.01", symbol=symbol, account="C1")
    for kind, quantity in (("direct", 1), ("buy_in", 1), ("reversal", 1), ("compensation", 0)):
        terms = {"security_id": "ACME", "currency": "AMD", "value": 5, "amount": Decimal(5)}
        parties = {"seller_id": "B", "buyer_id": "A"}
        instructions.instruct(kind, cycle=1, actor=None, quantity=quantity, **terms, **parties)
    assert name_account(office, "A", "", "9" * 35, IBAN) == ""
    office.on(8)
    written = messages(office)
    assert len(written) == 14
    for content in written:
        iso.assert_valid(content)


@iso.needs_schemas
def test_the_messages_that_these_tests_load_are_valid():
    for text in (
        iso.status("S1-D", "SttlmSts/Flng", "LACK"),
        iso.status("S1-D", "PrcgSts/Rjctd", "SAFE"),
        iso.confirmation("S1-D", 11, 100, "1000.00"),
        iso.holdings("B", 7, {"XS0000000009": 5}, measure="FaceAmt"),
        iso.cash(IBAN, 7, "1.50", name="IBAN"),
    ):
        iso.assert_valid(text)


def test_a_trade_is_instructed_once_and_only_when_its_day_is_official(found):
    office = BackOffice(found(edit=through("depository")))
    office.world.trade(account="C1")
    office.on(8, "13:29")
    assert not Dispatch.objects.exists()
    office.on(8, "13:30")
    office.on(10)
    [row] = csv_rows(download(office, Dispatch.objects.get(), "csv"))
    reference = Instruction.objects.get().reference
    assert ",".join(row.values()) == (
        f"{reference},ordinary,1,2026-06-08,2026-06-10,ACME,{isin()},100,1000.00,BAM,"
        "B,B/C1,B/C1,A,A/C1,A/C1,3"
    )
    paths = ("TxId", "SctiesMvmntTp", "SfkpgAcct/{*}Id", "Unit", "Amt", "CdtDbtInd")
    assert [
        [etree.fromstring(each).findtext(f".//{{*}}{path}") for path in paths]
        for each in messages(office)
    ] == [
        [f"{reference}-D", "DELI", "B/C1", "100", "1000.00", "CRDT"],
        [f"{reference}-R", "RECE", "A/C1", "100", "1000.00", "DBIT"],
    ]
    # Silence from the depository is nobody's default.
    assert (office.statuses(), Fail.objects.count()) == (["pending"], 0)
    assert b"no answer yet" in office.today().content
    url = f"/admin/settlement/dispatch/{Dispatch.objects.get().pk}/file/csv/"
    assert office.world.browser("listing").get(url).status_code == 403


def test_an_account_whose_number_is_too_long_waits_for_another(office):
    for code in "AB":
        members.save_account(Account(member_id=code, number="N" * 34, holder="X"), actor=None)
    office.world.trade(account="N" * 34)
    office.on(8)
    assert (b"too long" in office.today().content, Dispatch.objects.count()) == (True, 0)
    assert "Another account" in name_account(office, "A", "N" * 34, "B/C1")
    assert (
        name_account(office, "A", "N" * 34, "1") == name_account(office, "B", "N" * 34, "2") == ""
    )
    office.run()
    assert Dispatch.objects.count() == 1


def test_a_confirmation_settles_once_however_often_it_comes(office, sent):
    seller = iso.confirmation(f"{sent.reference}-D", 11, 100, "1000.00")
    buyer = iso.confirmation(f"{sent.reference}-R", 11, 100, "1000")
    assert office.load(seller, seller) == office.load(seller) == ""
    assert office.load(f"<Batch>{buyer}{seller}</Batch>") == ""
    assert (
        office.load(f"{ADVICES}{sent.reference},Settled,,11.06.2026,100,1000", ending="csv") == ""
    )
    assert office.load(iso.status(sent.reference, "SttlmSts/Flng", "LACK")) == ""
    summaries = DepositoryFile.objects.order_by("id").values_list("summary", flat=True)
    assert list(summaries) == ["deposits: 2", "settled: 1", *["nothing new"] * 3]
    assert (office.held("A", "ACME"), office.held("B", "USD"), breaks()) == (100, 1000, [])
    assert (office.statuses(), Fail.objects.count()) == (["settled"], 0)
    office.assert_balances()


@pytest.mark.parametrize(
    "terms", [(99, "1000"), (100, "1000.01"), (100, "1000", "EUR"), (100, "1000", "USD", "FaceAmt")]
)
def test_a_confirmation_that_differs_is_a_break(office, sent, terms):
    office.load(iso.confirmation(sent.reference, 11, *terms), iso.confirmation("X7", 11, 1, 1))
    assert [each.subject for each in breaks()] == [sent.reference, "X7"]
    assert (office.statuses(), office.act(breaks()[0], "accept")) == (["pending"], "not offered")


@pytest.mark.parametrize(
    ("path", "code", "status", "defaulters"),
    [
        ("SttlmSts/Flng", "LACK", "suspended", ["B"]),
        ("SttlmSts/Flng", "CLAC", "suspended", ["B"]),
        ("SttlmSts/Flng", "MONY", "suspended", ["A"]),
        ("SttlmSts/Flng", "AWSH", "suspended", []),
        ("SttlmSts/Pdg", "LACK", "pending", []),
    ],
)
def test_a_failing_status_starts_the_right_members_clock(
    office, sent, path, code, status, defaulters
):
    office.load(iso.status(f"{sent.reference}-D", path, code))
    before = office.sent()
    office.load(iso.status(f"{sent.reference}-R", path, code))
    assert (office.statuses(), office.sent()) == ([status], before)
    assert [each.member_id for each in Fail.objects.all()] == defaulters
    office.load(iso.confirmation(sent.reference, 11, 100, 1000))
    assert not Fail.objects.filter(status="open").exists()


def test_staff_record_and_end_a_default_and_send_a_rejected_instruction_again(office, sent):
    assert office.act(sent, "default", lacks="cash") == office.act(sent, "resend") == "not offered"
    office.on(11)
    assert office.act(sent, "default", lacks="cash") == ""
    fail = Fail.objects.get(member="A")
    assert (office.act(fail, "made-good"), fail.status) == ("", "made_good")
    office.load(iso.status(sent.reference, "PrcgSts/Rjctd", "SAFE"))
    assert "rejected SAFE" in breaks()[0].cause
    assert (office.act(sent, "resend"), office.run(), Dispatch.objects.count()) == ("", 0, 2)


def test_a_trade_cancelled_after_it_was_sent_is_listed_until_it_is_withdrawn(found):
    office = BackOffice(found(edit=through("depository")))
    office.world.trade()
    office.on(8, "14:00")
    office.world.act("cancel-trade", trade=1, ground="fault")
    office.run()
    [instruction] = office.today().context["to_recall"]
    office.load(iso.confirmation(instruction.reference, 8, 100, 1000, "BAM"))
    assert "had ended here" in breaks()[0].cause
    office.load(f"{ADVICES}{instruction.reference},cancelled", ending="csv")
    assert not office.today().context["to_recall"]


def test_statements_give_the_mornings_deposits_once(prefunded):
    office = prefunded
    name_account(office, "A", "", "A-SEC", IBAN)
    files = (
        iso.cash(IBAN, 8, "1000.50", "GEL", "OPBD", name="IBAN"),
        iso.holdings("B", 7, {isin(): 100}),
    )
    assert office.load(*files) == office.load(*files) == ""
    office.load(f"{STATEMENT}2026-06-07,A-SEC,gel,1000.5\n2026-06-07,B,ACME,100", ending="csv")
    assert set(Balance.objects.values_list("member", "amount")) == {
        ("A", Decimal("1000.5")),
        ("B", 100),
    }
    office.world.trade()
    office.on(9, "08:00")
    # The depository has not settled yet, and the engine has. That is no deposit and no break.
    office.load(iso.cash(IBAN, 8, "1000.50", "GEL"), iso.holdings("B", 8, {isin(): 100}))
    assert (breaks(), LedgerEntry.objects.count()) == ([], 2)
    office.assert_balances()


def test_a_statement_ahead_of_its_confirmation_counts_nothing_twice(office, sent):
    office.load(iso.holdings("A", 11, {isin(): 130}), iso.holdings("B", 11, {}))
    assert [(each.subject, each.difference) for each in breaks()] == [("A", 130), ("B", -100)]
    assert (breaks()[0].cause, office.held("A", "ACME")) == (
        f"{sent.reference} is due and not confirmed.",
        0,
    )
    office.load(iso.confirmation(sent.reference, 11, 100, 1000))
    assert (breaks(), office.held("A", "ACME"), office.held("B", "ACME")) == ([], 130, 0)
    office.assert_balances()


def test_a_statement_does_not_repeat_a_deposit_by_hand_or_undo_a_later_statement(office):
    office.fund("A", "USD", 500)
    office.load(iso.cash("A", 7, 500), iso.cash("B", 7, 0))
    assert ("may be the same one" in breaks()[0].cause, office.held("A", "USD")) == (True, 500)
    office.load(iso.cash("A", 8, 500), iso.cash("B", 6, 70))
    assert (breaks(), office.held("B", "USD")) == ([], 0)


def test_a_statement_that_comes_again_after_a_payment_is_no_second_deposit(office, sent):
    office.load(iso.cash("A", 11, 1500))
    office.load(iso.confirmation(sent.reference, 11, 100, 1000))
    office.load(f"{STATEMENT}2026-06-11,A,USD,1500", ending="csv")
    assert (office.held("A", "USD"), "this figure before" in breaks()[0].cause) == (500, True)


def test_a_statement_does_not_bring_back_what_the_built_in_ledger_has_paid(found):
    office = BackOffice(found("beirut"))
    assert b"The ledger is empty" in office.today().content
    office.load(f"{STATEMENT}2026-06-07,A,USD,1000\n2026-06-07,B,ACME,100", ending="csv")
    assert b"The ledger is empty" not in office.today().content
    office.world.trade()
    office.on(11)
    office.load(iso.cash("A", 11, 1000), iso.cash("C", 11, 70))
    assert (office.held("A", "USD"), office.held("C", "USD"), len(breaks())) == (0, 70, 1)


def test_the_balance_at_the_foot_of_a_page_is_not_the_days(office):
    page = iso.cash("A", 7, 900).replace("</CdOrPrtry>", "</CdOrPrtry><SubTp><Cd>INTM</Cd></SubTp>")
    assert "holds no message" in office.load(
        page[: page.index(">", page.index("<Document"))] + "/>"
    )
    assert office.load(page, iso.cash("A", 7, 500)) == ""
    assert (office.held("A", "USD"), breaks()) == (500, [])


def test_staff_accept_or_explain_breaks(office, sent, two_people):
    office.load(
        iso.cash("A", 10, 900),
        iso.cash("C", 10, 5, sign="DBIT"),
        iso.cash("<![CDATA[<b>]]>", 10, 1),
        iso.holdings("C", 10, {"XS0000000009": 1, isin(): "0.5"}),
        iso.holdings("B", 10, {}, update="DELT"),
    )
    short, overdrawn, *others = breaks()
    assert [each.cause[:17] for each in others] == [
        "No account of our",
        "This asset is not",
        "The amount is zer",
    ]
    assert b"<b>" not in office.staff.get("/admin/settlement/comparison/").content
    assert (office.today().context["breaks"], office.held("A", "USD")) == (5, 1000)
    assert (office.act(short, "accept"), office.held("A", "USD")) == ("", 900)
    assert (office.act(overdrawn, "explain"), office.held("C", "USD"), len(breaks())) == ("", 0, 3)
    office.assert_balances()
    assert two_people() == {"accept-break"}


def test_a_bonds_face_amount_is_counted_in_bonds(office):
    bond = {"nominal": Decimal(1000), "coupon_rate": Decimal(5), "coupons_per_year": 1}
    office.world.add_security("BOND", kind="bond", maturity=date(2029, 3, 29), **bond)
    office.load(
        *(
            iso.holdings(code, 7, {isin("BOND"): face}, measure="FaceAmt")
            for code, face in (("A", 7000), ("B", 7500))
        )
    )
    assert (office.held("A", "BOND"), [each.subject for each in breaks()]) == (7, ["B"])


def test_remedies_keep_the_engines_deposits_in_step(prefunded):
    office = prefunded
    office.load(f"{STATEMENT}2026-06-07,A,GEL,1000\n2026-06-07,B,ACME,100", ending="csv")
    office.world.trade()
    office.on(9)
    office.load(iso.status(Instruction.objects.get().reference, "SttlmSts/Flng", "LACK"))
    fail = Fail.objects.get()
    assert "on deposit" in office.act(fail, "compensate", quantity=100, worth=1100)
    office.fund("B", "GEL", 100)
    assert office.act(fail, "compensate", quantity=100, worth=1100) == ""
    office.run()
    assert Balance.objects.get(member="A", asset="GEL").amount == 1100
    office.assert_balances()


@pytest.mark.parametrize(
    "prologue",
    [
        '<!DOCTYPE Document [<!ENTITY x "A">]>',
        '<!DOCTYPE Document [<!ENTITY x SYSTEM "{file}">]>',
        '<!DOCTYPE Document SYSTEM "{file}">',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_and_external_references_are_refused(office, tmp_path, prologue, encoding):
    (file := tmp_path / "outside.txt").write_text("A")
    text = prologue.format(file=file.as_uri()) + iso.cash("&x;", 7, 5)
    assert "entities and external references are refused" in office.load(text.encode(encoding))
    assert not DepositoryFile.objects.exists()


def test_a_faulty_file_is_named_and_nothing_is_applied(office):
    good = {"xml": iso.cash("A", 7, 5), "csv": f"{STATEMENT}2026-06-07,A,USD,5"}
    include = '<include xmlns="http://www.w3.org/2001/XInclude" href="outside.txt"/>'
    for ending, text, cause in [
        ("xml", "<Document>", "not well-formed"),
        ("xml", "<a/>", "no ISO 20022 document"),
        ("xml", iso.cash(include, 7, 5), "external references"),
        ("xml", iso.document("pacs.008.001.08", "X"), "Only these messages"),
        ("xml", iso.cash("B", 7, "NaN"), "Line 1: “NaN” is not a number"),
        ("xml", iso.cash("B", 7, "9" * 15), "too large"),
        ("xml", iso.cash("B", 31, 5), "“2026-06-31” is not a date"),
        ("xml", iso.cash("B", 9, 5), "in the future"),
        ("xml", iso.cash("B", 7, 5, kind="CLAV"), "no booked balance"),
        ("xml", iso.holdings("B", 7, {}, basis="TRAD"), "settled positions"),
        ("csv", "a,b\n1,2", "The header must name"),
        ("csv", f"{STATEMENT}2026-06-07,B,USD,", "row 2, column “balance”"),
        ("csv", f"{STATEMENT}06/07/2026,B,USD,5", "Choose the order of dates"),
        ("csv", f"{ADVICES}S1,done", "is not one of"),
    ]:
        assert cause in office.load(good[ending], text, ending=ending), text
    assert (DepositoryFile.objects.count(), office.held("A", "USD")) == (0, 0)
    assert office.load(f"{STATEMENT}06/07/2026,B,USD,5", ending="csv", date_order="mdy") == ""
    assert office.held("B", "USD") == 5
