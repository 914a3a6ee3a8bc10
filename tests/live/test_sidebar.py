import pytest
from django.test import RequestFactory

from exchange_site.navigation import sidebar
from office.models import User


def groups_at(path, **login):
    request = RequestFactory().get(path)
    request.user = User(**login)
    return sidebar(request)


def test_the_sidebar_marks_only_the_entry_that_the_page_lies_under(world):
    def marked(path):
        groups = groups_at(path, is_superuser=True)
        return [entry["link"] for group in groups for entry in group["items"] if entry["active"]]

    for group in groups_at("/admin/", is_superuser=True):
        for entry in group["items"]:
            assert marked(entry["link"]) == [entry["link"]]
    assert marked("/admin/trading/order/7/change/") == ["/admin/trading/order/"]
    assert marked("/admin/password_change/") == []


def test_a_long_sidebar_folds_all_but_its_first_entries(world):
    first, *others = groups_at("/admin/", is_superuser=True)
    assert (first["items"][0]["title"], first["collapsible"]) == ("Dashboard", False)
    assert {group["collapsible"] for group in others} == {True}


@pytest.mark.parametrize(("preset", "is_listed"), [("banja-luka", True), ("beirut", False)])
def test_members_statements_are_listed_where_the_rulebook_asks_for_them(found, preset, is_listed):
    found(preset)
    groups = groups_at("/admin/", is_superuser=True)
    links = [entry["link"] for group in groups for entry in group["items"]]
    assert ("/admin/members/statement/" in links) == is_listed
