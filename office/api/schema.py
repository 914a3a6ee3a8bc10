from typing import Any

from django.http import HttpResponse, QueryDict
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.request import Request

_rendered: dict[str, tuple[bytes | str, str]] = {}


class SchemaView(SpectacularAPIView):
    """Anyone may ask for it, and making it takes seconds, so each form is made once."""

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> HttpResponse:
        renderer = request.accepted_renderer
        if renderer.format not in _rendered:
            request._request.GET = QueryDict()  # no caller's `lang` or `version`
            made = super().get(request, *args, **kwargs)
            content = renderer.render(made.data, renderer.media_type, {})
            _rendered[renderer.format] = content, made["Content-Disposition"]
        content, disposition = _rendered[renderer.format]
        headers = {"Content-Disposition": disposition}
        return HttpResponse(content, f"{renderer.media_type}; charset=utf-8", headers=headers)
