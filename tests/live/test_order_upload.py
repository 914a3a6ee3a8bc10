import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from office.roles import ROLES
from trading.journal import bell
from trading.models import InboxEntry, Order

URL = "/portal/trade/upload/"
HEADER = "ref,symbol,side,quantity,price"


def preview(world, text, encoding="utf-8", **hints):
    file = SimpleUploadedFile("orders.csv", text.encode(encoding))
    return world.browser("a").post(URL, {"file": file, **hints})


def send(world, previewed, user="a"):
    return world.browser(user).post(URL, {"previewed": previewed.context["previewed"]})


def results(response):
    return [row["result"] for row in response.context["rows"]]


def test_only_brokers_upload_and_a_preview_is_its_own_brokers_for_a_while(world):
    previewed = preview(world, f"{HEADER}\na,ACME,buy,10,9.90")
    assert Client().get(URL).status_code == 302
    for user in (*ROLES, "admin", "issuer"):
        assert world.browser(user).get(URL).status_code == 403
        assert send(world, previewed, user).status_code == 403
    assert "expired" in send(world, previewed, "b").context["alert"]
    world.at("10:31")
    assert "expired" in send(world, previewed).context["alert"]
    assert not Order.objects.exists()


def test_each_row_has_its_result_and_a_file_sent_twice_enters_once(world):
    text = f"""{HEADER},account,validity,member,action
        a,acme,Buy,10,9.90,c1,2026-06-30,a,new
        b,ACME,buy,10,9.905
        c,<b>,buy,10,9.90
        d,ACME,buy,10,9.90,C9
        e,ACME,buy,10,9.90,,,B
        f,ACME,buy,10,9.90,,,,cancel
        g,ACME,buy,1.5,9.90
        h,ACME,,10,9.90
        i,ACME,buy,10,9.90
        i,ACME,buy,20,9.90
        ,ACME,buy,10,9.90"""
    left_out = [
        "No such security is traded.",
        "Your firm has no such open account.",
        "You trade for A only.",
        "A file takes new orders only.",
        "“quantity” is not above zero, is too large, or has too many decimals.",
        "“side” is empty.",
        *["Another row has the same ref."] * 2,
        "Give a ref of 1 to 64 printable characters.",
    ]
    refused = "Refused: A price must be above zero and a multiple of 0.01. (Art. 81, 82)"
    commands = InboxEntry.objects.count()
    previewed = preview(world, text)
    assert results(previewed) == ["Ready", "Ready", *left_out]
    assert b"<b>" not in previewed.content
    assert InboxEntry.objects.count() == commands

    assert results(send(world, previewed)) == ["Order 1: Active", refused, *left_out]
    again = preview(world, text)
    assert results(again)[0] == "Order 1 has this ref; no second one is made."
    assert results(send(world, again))[:2] == ["Sent before. Order 1: Active", refused]
    changed = send(world, preview(world, f"{HEADER}\na,ACME,buy,11,9.90"))
    assert "already has an order" in results(changed)[0]
    [order] = world.results("A", "orders/")
    assert [order[name] for name in ("account", "quantity", "price", "validity")] == [
        *["C1", 10, "9.90", "2026-06-30"]
    ]


def test_a_silent_engine_leaves_the_file_to_be_sent_again(world, monkeypatch, settings):
    previewed = preview(world, f"{HEADER}\na,ACME,buy,10,9.90")
    settings.ENGINE_ANSWER_SECONDS = 0
    monkeypatch.setattr(bell, "wait", lambda _name, _seconds: None)
    unanswered = send(world, previewed)
    assert results(unanswered) == ["No answer yet"]
    world.runner.drain()
    assert results(send(world, unanswered)) == ["Sent before. Order 1: Active"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("ref,symbol,side,quantity,kurs\na,ACME,buy,10,9.90", "The header needs"),
        ("ref;symbol;side;quantity;price\na;ACME;buy;1.000;10", "Choose the decimal mark"),
        (f"{HEADER},validity\na,ACME,buy,10,9.90,07/08/2026", "Choose the form of dates"),
        (f"{HEADER}\nč,ACME,buy,10,9.90", "Choose its code page"),
        (f"{HEADER}\na,ACME,hold,10,9.90", "row 2, column “side”"),
        (HEADER + "\na,ACME,buy,10,9.90" * 501, "from 1 to 500 orders"),
    ],
    ids=["column", "number", "date", "code page", "word", "length"],
)
def test_a_file_in_doubt_is_refused_whole(world, text, words):
    response = preview(world, text, "cp1250")
    assert words in response.context["form"].errors["file"][0]
    assert "previewed" not in response.context


def test_the_form_settles_what_the_file_leaves_open(world):
    text = "ref;symbol;side;quantity;price\na;ACME;buy;1.000;10"
    send(world, preview(world, text, decimal_mark="comma"))
    assert Order.objects.get().quantity == 1000
