import os

from trading.engine import matching


def test_the_compiled_engine_runs_when_it_is_asked_for_and_only_then():
    is_compiled = not matching.__file__.endswith(".py")
    assert is_compiled == (os.environ.get("EXCHANGE_COMPILE") == "1"), matching.__file__
