"""Every write of the API applies once under its Idempotency-Key. No view has to ask for it."""

from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from rest_framework.permissions import SAFE_METHODS

from office.api import errors, keys
from office.middleware import View
from rulebook.refusal import Refusal, setting
from trading.journal import attempts
from trading.models import InboxEntry
from trading.services.orders import await_refusals


class RetryMiddleware:
    """Ends the transaction that `keys.ClaimKey` begins, once the answer is rendered."""

    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: Any) -> HttpResponse:
        key = request.headers.get(keys.HEADER)
        if not key or request.method in SAFE_METHODS or not errors.is_api(request):
            return self.get_response(request)
        if request.content_type != keys.MULTIPART:
            try:
                request.body  # noqa: B018 (kept for the fingerprint before a parser consumes it)
            except RequestDataTooBig:
                return errors.refusal_response(errors.too_large())
        request.attempt = attempt = attempts.Attempt()
        with attempt.running():
            response = self.get_response(request)
            if attempt.record is None:
                return response
            if not attempt.is_rehearsal:
                if response.status_code < 400:
                    attempt.finish(keys.seal(response, key))
                elif response.status_code < 500:
                    attempt.finish("")
                return response
        return keys.unseal(attempt.record.answer, key) or _outcome(attempt.record.entries)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """A rehearsal may well trip over what the first try stored. Its answer is not used."""
        attempt = attempts.current()
        return HttpResponse() if attempt and attempt.is_rehearsal else None


def _outcome(entry_ids: list[int]) -> HttpResponse:
    """For a write whose own answer was lost and cannot be made again."""
    try:
        refusals = await_refusals(list(InboxEntry.objects.filter(pk__in=entry_ids).order_by("id")))
    except Refusal as no_answer:
        return errors.refusal_response(no_answer)
    if refusal := next(filter(None, refusals), None):
        if all(refusals):
            return errors.refusal_response(refusal)
        message = _("An earlier try carried out a part of this. The rest was refused: %s") % refusal
    else:
        message = _("An earlier try carried this out. Read the record to see it.")
    return errors.refusal_response(Refusal("already_done", setting(keys.HEADER), message))
