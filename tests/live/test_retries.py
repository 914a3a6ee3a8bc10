"""A write under an Idempotency-Key applies once, whatever becomes of its first try."""

from datetime import date

import pytest
from django.db import transaction
from django.test import Client
from django.urls import path
from rest_framework.decorators import api_view, permission_classes
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response

from exchange_site.urls import urlpatterns as usual_routes
from listings.models import Disclosure
from members.models import Account
from office import tasks
from office.api import keys
from office.models import CalendarDay, KeyedRequest, User
from office.services import users
from tests.live.desk import pdf
from tests.live.firms import Firms
from tests.live.world import refusal
from trading.engine.commands import CancelOrder
from trading.journal import inbox
from trading.models import JournalRecord, Order

KEY = {"Idempotency-Key": "one"}
ACCOUNT = {"number": "C7", "holder": "A Client", "agreement": "7/26"}


@api_view(["POST"])
@permission_classes([IsAuthenticated])
def new_token(request):
    return Response({"token": users.issue_token(request.user, actor=request.user)}, 201)


@api_view(["POST"])
@permission_classes([IsAuthenticated])
def cancel_and_store(request):
    """Knows nothing of retries, and writes on both sides of its wait."""
    with transaction.atomic():
        if request.data["before"]:
            CalendarDay.objects.create(day=date(2040, 1, 1), is_trading_day=False)
        entry, _is_new = inbox.submit(CancelOrder(member="A", ref="x"), actor=request.user)
    inbox.await_answer(entry)
    CalendarDay.objects.create(day=date(2040, 1, 2), is_trading_day=False)
    return Response({"entry": entry.pk})


urlpatterns = [
    path("api/v1/new-token/", new_token),
    path("api/v1/cancel-and-store/", cancel_and_store),
    *usual_routes,
]


class Death(BaseException):
    """No handler of the product catches it."""


def die(*_arguments, **_options):
    raise Death


@pytest.fixture
def unanswered(world, settings):
    def send(*arguments):
        settings.ENGINE_ANSWER_SECONDS = -1
        assert refusal(world.api(*arguments, **KEY))[:2] == (503, "no_answer_yet")
        settings.ENGINE_ANSWER_SECONDS = 5

    return send


def test_a_retry_gets_the_first_answer_and_another_request_is_refused(world):
    first = world.api("A", "post", "accounts/", ACCOUNT, **KEY)
    Account.objects.filter(number="C7").update(holder="Renamed since")
    again = world.api("A", "post", "accounts/", dict(reversed(ACCOUNT.items())), **KEY)
    assert (first.status_code, again.status_code, again.json()) == (201, 201, first.json())
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    other = world.api("A", "post", "accounts/", {**ACCOUNT, "number": "C8"}, **KEY)
    assert refusal(other)[:2] == (409, "duplicate_request")
    assert world.api("B", "post", "accounts/", ACCOUNT, **KEY).json()["member"] == "B"
    assert Account.objects.filter(number__in=["C7", "C8"]).count() == 2
    too_long = {"Idempotency-Key": "k" * 101}
    assert refusal(world.api("A", "post", "accounts/", ACCOUNT, **too_long))[0] == 400


def test_one_key_serves_an_orders_entry_and_its_cancellation(world):
    order = {"ref": "one", "symbol": "ACME", "side": "buy", "quantity": 1, "price": "9.90"}
    url = f"orders/{world.api('A', 'post', 'orders/', order, **KEY).json()['id']}/"
    assert world.api("A", "delete", url, **KEY).json()["status"] == "cancelled"


def test_a_refusal_frees_the_key_and_so_does_age(world):
    order = {"ref": "x", "symbol": "ACME", "side": "buy", "quantity": 1}
    statuses = [
        world.api("A", "post", "orders/", {**order, "price": price}, **KEY).status_code
        for price in ("ten", "10.005", "10.00")
    ]
    assert statuses == [400, 422, 201]
    for day, left in [(date(2026, 6, 10), 1), (date(2026, 6, 12), 0)]:
        world.at("10:00", day)
        tasks.forget_old_keys()
        assert KeyedRequest.objects.count() == left


def test_an_upload_is_known_by_its_content(desk):
    def disclose(content):
        form = {"kind": "other", "title_local": "Vijest", "file_local": pdf(content=content)}
        form |= {"title_english": "News", "file_english": pdf()}
        return desk.issuer.post("/api/v1/disclosures/", form, headers=KEY)

    first, again, other = (disclose(each) for each in (b"%PDF-1", b"%PDF-1", b"%PDF-2"))
    assert (first.status_code, again.json(), other.status_code) == (201, first.json(), 409)
    assert Disclosure.objects.get().versions.get().file_local.read() == b"%PDF-1"


def test_a_write_and_its_key_commit_together(world, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(keys, "seal", die)
        with pytest.raises(Death):
            world.api("A", "post", "accounts/", ACCOUNT, **KEY)
    assert not Account.objects.filter(number="C7").exists()
    assert world.api("A", "post", "accounts/", ACCOUNT, **KEY).status_code == 201


@pytest.mark.urls(__name__)
def test_a_secret_is_given_again_but_not_stored_in_the_clear(world):
    token, again = (world.api("A", "post", "new-token/", **KEY).json()["token"] for _ in range(2))
    assert token == again
    assert User.objects.get(username="a").auth_token_set.count() == 2
    assert token not in str(KeyedRequest.objects.values().get())
    assert keys.unseal(KeyedRequest.objects.get().answer, "another key") is None
    assert Client().post("/api/v1/new-token/", headers=KEY).status_code == 401


@pytest.mark.urls(__name__)
@pytest.mark.parametrize("has_run", [False, True])
@pytest.mark.parametrize(("before", "status"), [(False, 200), (True, 208)])
def test_a_route_that_knows_no_keys_reaches_the_engine_once(
    world, unanswered, has_run, before, status
):
    world.order("A", "buy", 10, "9.90", ref="x")
    request = ("A", "post", "cancel-and-store/", {"before": before})
    unanswered(*request)
    unanswered(*request)
    if has_run:
        world.runner.drain()
    assert [world.api(*request, **KEY).status_code for _ in range(2)] == [status, status]
    assert JournalRecord.objects.filter(kind="CancelOrder").count() == 1
    assert CalendarDay.objects.filter(day__year=2040).count() == 1


def test_a_death_after_the_engines_commit_loses_only_the_answer(world, monkeypatch):
    url = f"orders/{world.order('A', 'buy', 10, '9.90')['id']}/"
    with monkeypatch.context() as patch:
        patch.setattr(keys, "seal", die)
        with pytest.raises(Death):
            world.api("A", "delete", url, **KEY)
    assert world.api("A", "delete", url, **KEY).json()["status"] == "cancelled"
    assert JournalRecord.objects.filter(kind="CancelOrder").count() == 1


def test_a_retried_cancel_all_names_what_it_cancelled_and_spares_later_orders(world, unanswered):
    first = world.order("A", "buy", 10, "9.90")
    unanswered("A", "post", "orders/cancel-all/", {})
    later = world.order("A", "buy", 10, "9.90")
    answer = world.api("A", "post", "orders/cancel-all/", {}, **KEY).json()
    assert (answer, world.status(later)) == ({"cancelled": [first["id"]], "refused": []}, "active")


def test_a_request_that_expired_unanswered_is_carried_out_by_its_retry(world, unanswered):
    url = f"orders/{world.order('A', 'buy', 10, '9.90')['id']}/"
    unanswered("A", "patch", url, {"quantity": 5})
    world.traveller.shift(120)
    world.runner.drain()
    assert world.api("A", "patch", url, {"quantity": 5}, **KEY).json()["quantity"] == 5


def new(ref, price="9.90", **fields):
    order = {"ref": ref, "symbol": "ACME", "side": "buy", "quantity": 10, "price": price}
    return {"action": "new", **order, **fields}


def outcomes(response):
    assert response.status_code == 200, response.content
    return [
        (each["status"], each["error"]["reason"] if each["error"] else each["order"]["status"])
        for each in response.json()["results"]
    ]


def test_a_batch_answers_each_item_in_order(world):
    resting, foreign = (world.order(member, "buy", 10, "9.80") for member in "AB")
    items = [
        (new("x"), (201, "active")),
        (new("y", "9.905"), (422, "invalid_price")),
        ({"action": "amend", "ref": "x", "quantity": 7}, (200, "active")),
        ({"action": "cancel", "id": resting["id"]}, (200, "cancelled")),
        ({"action": "cancel", "id": resting["id"]}, (422, "unknown_order")),
        ({"action": "cancel", "id": foreign["id"]}, (404, "not_found")),
        (new("x", "9.91"), (409, "duplicate_ref")),
        (new("x"), (200, "active")),
        (new("z", account="C9"), (422, "unknown_account")),
        (new("z", prise="1"), (400, "invalid_request")),
        ({"action": "amend", "ref": "x"}, (400, "invalid_quantity")),
        ({"action": "cancel"}, (400, "invalid_request")),
        ({"action": ["halt"]}, (400, "invalid_request")),
    ]
    response = world.api("A", "post", "orders/batch/", {"items": [item for item, _ in items]})
    assert outcomes(response) == [expected for _, expected in items]
    assert (Order.objects.get(ref="x").quantity, world.status(foreign)) == (7, "active")
    for bad in ([], [new("many")] * 101, ["text"], "text"):
        assert refusal(world.api("A", "post", "orders/batch/", {"items": bad}))[0] == 400
    world.assert_verifies()


def test_a_desk_changes_its_new_order_in_the_same_batch_but_no_other(found):
    world = found("armenia")
    Firms(world).add_person("A", "dealer", "dealer")
    for account in ("", "C1"):
        world.deposit("A", world.rules.currency, 10**6, account)
    world.at("12:00")
    world.order("A", "buy", 10, "9.80", ref="hidden", account="C1")
    items = [new("x"), {"action": "amend", "ref": "x", "quantity": 7}]
    items += [new("hidden"), {"action": "cancel", "ref": "hidden"}]
    answer = outcomes(world.api("dealer", "post", "orders/batch/", {"items": items}))
    assert answer == [
        (201, "active"),
        (200, "active"),
        (409, "duplicate_ref"),
        (422, "unknown_order"),
    ]
    assert Order.objects.get(ref="x").quantity == 7


def test_a_batch_enters_the_inbox_whole_and_once(world, unanswered, monkeypatch):
    amend = {"action": "amend", "ref": "x", "quantity": 7}
    body = {"items": [new("x"), amend, new("y", "9.905"), {"action": "cancel", "ref": "x"}]}
    with monkeypatch.context() as patch:
        patch.setattr(inbox, "submit_once", die)
        with pytest.raises(Death):
            world.api("A", "post", "orders/batch/", body)
    before = JournalRecord.objects.count()
    unanswered("A", "post", "orders/batch/", body)
    world.runner.drain()
    answer = outcomes(world.api("A", "post", "orders/batch/", body, **KEY))
    assert answer == [*[(200, "cancelled")] * 2, (422, "invalid_price"), (200, "cancelled")]
    assert JournalRecord.objects.count() == before + 4
