import gc

import pytest
from django.test import TransactionTestCase

from office import guards, memory


def pytest_collection_finish():
    """Collections pass over the tests' own objects, and a close does not take them for its own."""
    gc.freeze()
    memory.MANY_OBJECTS *= 10


@pytest.fixture(autouse=True, scope="session")
def _flush_past_the_guards():
    """Tests that commit end with a flush, which the database refuses. The flush guards it again."""
    flush = TransactionTestCase._fixture_teardown

    def unguard_and_flush(case):
        guards.remove()
        flush(case)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(TransactionTestCase, "_fixture_teardown", unguard_and_flush)
        yield
