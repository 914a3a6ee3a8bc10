"""Checks of the REST API that need real processes. They run against a demo that is up."""

import json
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from pathlib import Path

from tests.processes.installation import PATIENCE_SECONDS


def run_the_example(demo):
    manual = (Path(__file__).parents[2] / "docs" / "api.md").read_text()
    example = re.search(r"(?s)```python\n(.*?)```", manual)[1]
    command = [sys.executable, "-c", example, demo.data / "demo.json"]
    output = subprocess.check_output(command, text=True, timeout=PATIENCE_SECONDS)
    assert output.split() == ["active", "cancelled", "cancelled"]


def send_twins(demo):
    """Six at once of a write to the database, and of one that waits for the engine."""

    def twins(path, body):
        def send(_number):
            options = {"token": demo.tokens["M02"], "method": "POST", "body": body, "key": path}
            return demo.fetch(f"/api/v1/{path}", **options)

        with ThreadPoolExecutor(6) as pool:
            [(status, content)] = set(pool.map(send, range(6)))
        assert status in (200, 201), content
        return json.loads(content)

    twins("accounts/", {"number": "TWIN", "holder": "Tweedle", "agreement": "2/26"})
    security = demo.api("M02", "GET", "securities/ACME/")[1]
    order = {"ref": "twin", "symbol": "ACME", "side": "buy", "quantity": security["lot"]}
    lowest, tick = Decimal(security["static_limit"][0]), Decimal(security["tick"])
    items = [{"action": "new", "price": str((lowest // tick + 1) * tick), **order}]
    answer = twins("orders/batch/", {"items": [*items, {"action": "cancel", "ref": "twin"}]})
    assert [each["error"] for each in answer["results"]] == [None, None]
