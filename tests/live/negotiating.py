"""A record of each negotiated kind, for the tests of who may reach what."""

from decimal import Decimal

from office.models import User
from trading.services import reports

TABLES = """
[addressed_trades]
article = "Art. 1"
[client_cross]
article = "Art. 1"
minutes = 3
inside_spread_percent = 10
[reports.block.by_security]
article = "Art. 1"
"""


def add_negotiations(world):
    """None becomes a trade. A and B are their sides."""
    world.deposit("A", "ACME", 2, "C1")
    actor = User.objects.get(username="operator")
    limits = {"least_value": Decimal(1), "variance": None, "reason": "Small."}
    reports.set_limits(kind="block", symbol="ACME", actor=actor, **limits)
    deal = {"ref": "n", "symbol": "ACME", "quantity": 1}
    sale = {"side": "sell", "price": "10", **deal}
    for member, path, body in (
        ("B", "reports", {"kind": "block", "counterparty": "A", **sale}),
        ("B", "offers", {"recipient": "A", **sale}),
        ("A", "crosses", {"bid": "9.90", "offer": "10.10", "sell_account": "C1", **deal}),
    ):
        response = world.api(member, "post", f"negotiated-trades/{path}/", body)
        assert response.status_code == 201, response.content
