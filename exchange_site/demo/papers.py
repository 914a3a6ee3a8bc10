"""The files that the demo's issuers upload."""

from functools import cache

from django.core.files.base import ContentFile

from office import clock, pdf


def holder_list(issued: int, holders: int) -> ContentFile:
    small = issued // 4 // (holders - 2)
    rows = [f"Made-up Holder {number},{small}," for number in range(holders - 2)]
    rows += [f"Pretend Director,{issued // 20},management"]
    rows += [f"Imaginary Holding,{issued - issued // 20 - small * (holders - 2)},"]
    return ContentFile("\n".join(["holder,quantity,category", *rows]).encode(), "holders.csv")


def document(name: str) -> ContentFile:
    return ContentFile(_placeholder(), f"{name}.pdf")


@cache
def _placeholder() -> bytes:
    report = pdf.Report(
        exchange="Demo", title="An invented document", facts=[("Content", "None")], sections=[]
    )
    return pdf.render(report, version=1, issued_at=clock.now())
