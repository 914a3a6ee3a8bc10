"""Prices from an imaginary former system, imported through a saved mapping."""

import random
from datetime import timedelta
from decimal import Decimal

from exchange_site.imports import steps
from listings.models import Security
from office import rules
from office.imports.outcome import Answers
from office.models import User

DAYS = 120
HEADER = "Paper;Traded on;Top;Bottom;Final;Pieces;Clerk"
COLUMNS = ("symbol", "day", "high", "low", "close", "volume", "")


def on_founding() -> None:
    security, chance = Security.objects.get(symbol="ACME"), random.Random("moving in")
    price, tick = security.starting_price or Decimal(1), security.tick or Decimal("0.05")
    calendar, lines = rules.calendar(), []
    days = (rules.today() - timedelta(days=back) for back in range(1, DAYS))
    for day in filter(calendar.is_business_day, days):
        prices = (price + tick * chance.randint(0, 4), price - tick * chance.randint(0, 4), price)
        cells = ["acme", f"{day:%d.%m.%Y}", *(f"{each:.2f}".replace(".", ",") for each in prices)]
        lines.append(";".join([*cells, str(chance.randrange(200, 4000, 10)), "A. Nobody"]))
        price += tick * chance.randint(-5, 4)
    content = "\r\n".join(["Daily results of the Old Imaginary System", HEADER, *lines]).encode()
    answers = Answers(decimal="comma", columns=dict(zip(HEADER.split(";"), COLUMNS, strict=True)))
    operator = User.objects.get(username="operator")
    steps.save_mapping("price-history", "Old Imaginary System", answers, actor=operator)
    steps.apply_file("price-history", "old-system.csv", content, answers, actor=operator)
