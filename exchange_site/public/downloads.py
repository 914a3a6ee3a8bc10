from django.http import HttpResponse
from django.utils.http import content_disposition_header

from office.views import CONTENT_TYPES


def attachment(content: bytes, name: str) -> HttpResponse:
    """A public file that is made for this request."""
    headers = {"Content-Disposition": content_disposition_header(True, name)}
    return HttpResponse(content, CONTENT_TYPES[name.rpartition(".")[2]], headers=headers)
