from copy import copy

import pytest
from django.contrib import auth

from exchange_site.sign_in import second_factor
from office.approvals.models import ApprovalRequest
from rulebook import loading
from tests.live.desk import Desk
from tests.live.discipline import Secretary
from tests.live.firms import Firms
from tests.live.fixing import logged_on
from tests.live.world import World, stop_typesetting
from trading.journal import bell


@pytest.fixture
def found(db, time_machine, monkeypatch):
    """Founds an exchange. Whoever waits for the engine runs it, in place of the worker."""

    def make(preset="banja-luka", edit=lambda text: text, then=None):
        world = World(time_machine, edit(loading.read_text(preset)))
        monkeypatch.setattr(bell, "wait", lambda _name, _seconds: world.runner.drain())
        world.begin(then)
        return world

    return make


@pytest.fixture
def world(found):
    """Banja Luka at 10:00 on a Monday, in the open market."""
    world = found()
    world.at("10:00")
    return world


@pytest.fixture
def desk(world):
    return Desk(world)


@pytest.fixture
def firms(world):
    return Firms(world)


@pytest.fixture
def fix(world):
    """The broker of A, logged on by FIX."""
    return logged_on(world)


@pytest.fixture
def blank_pdfs(monkeypatch):
    stop_typesetting(monkeypatch)


@pytest.fixture
def secretary(world):
    return Secretary(world)


@pytest.fixture
def bare_admin(settings):
    """For walks over every admin page. The menu is the same on each, and much of its cost."""
    settings.UNFOLD = {**settings.UNFOLD, "SIDEBAR": {"navigation": []}}


@pytest.fixture
def two_people(db, settings):
    """Turns approvals on. It gives the names of the acts that were approved."""
    settings.SECOND_PERSON = True
    approved = ApprovalRequest.objects.filter(status="approved")
    return lambda: set(approved.values_list("act_name", flat=True))


@pytest.fixture
def steady_logins(settings, monkeypatch):
    """For walks of many thousand requests: each session's user and rights are read once."""
    read, users = auth.get_user, {}

    def get_user(request):
        session = request.COOKIES.get(settings.SESSION_COOKIE_NAME)
        if session not in users:
            users[session] = read(request)
            users[session].get_all_permissions()
        return copy(users[session])

    monkeypatch.setattr(auth, "get_user", get_user)
    monkeypatch.setattr(second_factor, "is_mfa_enabled", lambda _user: False)
