"""What the tests of the official record share."""

import io
from datetime import date
from decimal import Decimal
from html import unescape

import openpyxl
from django.test import Client
from django.utils.html import strip_tags

from office import rules
from office.admin.base import admin_url
from settlement.models import IndexRevision, MarketIndex
from settlement.services import indices
from tests.live.world import form_errors

BOND = {
    "kind": "bond",
    "starting_price": Decimal(100),
    "nominal": Decimal(1000),
    "coupon_rate": Decimal("7.3"),
    "coupons_per_year": 1,
    "quantity_issued": 500,
}


def june(day):
    return date(2026, 6, day)


def add_index(free_floats, cap=100, code="IDX"):
    currency = rules.in_force().currency
    index = MarketIndex(
        code=code, name="Invented index", currency=currency, base_level=Decimal(1000)
    )
    first = IndexRevision(effective_on=rules.today(), cap_percent=Decimal(cap), reason="Decided.")
    percents = {symbol: Decimal(each) for symbol, each in free_floats.items()}
    return indices.adopt(index, first, percents, actor=None)


def act(world, record, name, user="operator", **form):
    """Returns what stood in the way: nothing if the act was carried out."""
    url, browser = admin_url(record).replace("/change/", f"/act/{name}/"), world.browser(user)
    if (status := browser.get(url).status_code) != 200:
        return {302: "not offered", 403: "forbidden"}[status]
    return form_errors(browser.post(url, form))


def page_text(url, client=None):
    response = (client or Client()).get(url)
    assert response.status_code == 200, url
    return " ".join(unescape(strip_tags(response.content.decode().replace("<", " <"))).split())


def sheet_rows(content, name):
    """As a CSV would spell them. No cell may be a formula."""

    def spelled(cell):
        assert cell.data_type != "f"
        if cell.value is None or cell.data_type == "s":
            return cell.value or ""
        if cell.is_date:
            return cell.value.date().isoformat()
        return f"{cell.value:.{len(cell.number_format.partition('.')[2])}f}"

    sheet = openpyxl.load_workbook(io.BytesIO(bytes(content)))[name]
    header, *rows = ([spelled(cell) for cell in row] for row in sheet.iter_rows())
    return [dict(zip(header, row, strict=True)) for row in rows]
