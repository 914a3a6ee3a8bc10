from datetime import date

import pytest
from django.test import Client

from office.roles import ROLES
from tests.live.world import add_member, form_errors
from trading.models import TradeRequest

LIST, CANCEL, MOVE = "/portal/trades/", "/portal/trades/1/cancel/", "/portal/trades/1/move/"


@pytest.mark.parametrize(
    ("answer", "status"), [("agree", "awaiting_exchange"), ("decline", "declined")]
)
def test_the_other_side_answers_without_learning_who_asks_or_why(world, answer, status):
    world.tokens["RIVAL"] = add_member("RIVAL")
    world.trade(buyer="RIVAL")
    asker, other = world.browser("rival"), world.browser("b")
    assert CANCEL in asker.get(LIST).content.decode()
    assert form_errors(asker.post(CANCEL, {"reason": "A private reason."})) == ""
    assert "open already. (Art. 112)" in form_errors(asker.post(CANCEL, {"reason": "Again."}))
    url = f"/portal/trade-requests/{TradeRequest.objects.get().pk}/{answer}/"
    own_answer = asker.post(url, follow=True).content.decode()
    assert "does not wait for your answer" in own_answer
    assert url not in own_answer

    page = other.get(LIST).content.decode()
    assert url in page
    assert "RIVAL" not in page
    assert "private" not in page
    assert other.get(url).status_code == 405
    other.post(url)
    assert TradeRequest.objects.get().status == status


def test_a_move_is_the_askers_own_affair(world):
    world.trade()
    browser, move = world.browser("a"), {"reason": "Wrong client.", "account": "C2"}
    assert "valid choice" in form_errors(browser.post(MOVE, {**move, "side": "sell"}))
    assert form_errors(browser.post(MOVE, {**move, "side": "buy"})) == ""
    assert list(TradeRequest.objects.values_list("kind", "side", "account")) == [
        ("move", "buy", "C2")
    ]
    assert b"C2" in browser.get(LIST).content
    assert world.browser("b").get(LIST).context["requests"] == []


def test_a_request_is_offered_only_while_it_can_be_made(world):
    def offered():
        page = world.browser("a").get(LIST).content.decode()
        return [url for url in (CANCEL, MOVE) if url in page]

    world.trade()
    assert offered() == [CANCEL, MOVE]
    world.at("10:00", date(2026, 6, 9))
    assert offered() == []


def test_outsiders_reach_no_trade_and_no_request(world):
    world.trade()
    world.browser("a").post(CANCEL, {"reason": "An error."})
    request = f"/portal/trade-requests/{TradeRequest.objects.get().pk}"
    urls = [CANCEL, MOVE, f"{request}/agree/", f"{request}/decline/"]
    outsider = world.browser("c")
    assert outsider.get(LIST).context["rows"] == outsider.get(LIST).context["requests"] == []
    assert {outsider.post(url).status_code for url in urls} == {404}
    assert all(Client().post(url).url.startswith("/accounts/login/") for url in (LIST, *urls))
    for user in (*ROLES, "admin", "issuer"):
        assert {world.browser(user).post(url).status_code for url in (LIST, *urls)} == {403}
    assert TradeRequest.objects.get().status == "awaiting_consent"


def test_a_rulebook_without_corrections_offers_none(found):
    world = found("beirut")
    world.at("10:00")
    world.trade()
    browser = world.browser("a")
    assert CANCEL not in browser.get(LIST).content.decode()
    assert browser.get(CANCEL).status_code == browser.get(MOVE).status_code == 404
