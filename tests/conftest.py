import gc

import pytest
from django.db import transaction
from django.test import TransactionTestCase

from office import guards, memory
from tests.live import stored_rows


def pytest_collection_finish():
    """Collections pass over the tests' own objects, and a close does not take them for its own."""
    gc.freeze()
    memory.use_huge_pages()
    memory.MANY_OBJECTS *= 10


@pytest.fixture(autouse=True, scope="session")
def _restore_rows_after_commits():
    """Tests that commit end with the rows that they began with. Django's flush takes seconds."""
    set_up, first_rows = TransactionTestCase._fixture_setup.__func__, {}

    def remember(case):
        set_up(case)
        if not first_rows:
            first_rows.update(stored_rows.read())

    def restore(_case):
        with transaction.atomic():
            guards.remove()
            stored_rows.clear()
            stored_rows.insert(first_rows)
        guards.install()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_setup", classmethod(remember))
        patch.setattr(TransactionTestCase, "_fixture_teardown", restore)
        yield
