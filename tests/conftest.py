import pytest
from django.test import TransactionTestCase

from office import guards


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
