import re
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from listings.services import holders
from rulebook import criteria

HEADER = "holder;quantity;category\n"


def test_the_manuals_example():
    page = (Path(__file__).parents[2] / "docs/listing.md").read_text("utf-8")
    example = re.search("```csv\n(.*?)```", page, re.DOTALL)[1]
    counts = criteria.ownership(holders.read("a.csv", example.encode()), Decimal(10))
    assert counts == (3, 150_000, 550_000, 300_000)


@pytest.mark.parametrize("text", ["1250", "1.250", "1,250", "1 250", "1.250E+03", "1,250e3"])
def test_spellings_of_a_quantity(text):
    assert holders.read("a.csv", f"{HEADER}Ana;{text};\n".encode()) == [(1250, "other")]


def test_a_row_of_totals_is_named(desk):
    application = desk.draft()
    file = SimpleUploadedFile("a.csv", f"{HEADER}Ana;400;\nBo;600;\nTotal;1000;\n".encode())
    url = f"listing-applications/{application.pk}/holders/"
    response = desk.api(url, {"file": file}, files=True)
    assert response.status_code == 400
    assert "row of totals" in response.json()["errors"]["file"][0]
