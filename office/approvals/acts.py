"""The grave acts. Each is declared beside the admin page that starts it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from django import forms
from django.conf import settings
from django.db import models

Facts = Iterable[tuple[Any, object]]


@dataclass(frozen=True)
class GraveAct:
    """`service` gets the `subject` if there is one, `actor`, and the values of `form`.

    It writes only to the database, and waits for nothing: it is rehearsed, and rolled back,
    when the request is made. What must follow its commit goes into `finish`.
    """

    name: str  # stored with each request, so it never changes
    title: Any
    service: Callable[..., Any]
    permission: str
    form: Any
    subject: type[models.Model] | None = None
    when: Callable[[Any], object] = lambda _subject: True
    initial: Callable[[Any], dict[str, Any]] = lambda _subject: {}  # what its page proposes
    # Shown to the approver, and they must still hold at the approval.
    facts: Callable[[Any], Facts] = lambda _subject: ()
    preview: Callable[[Mapping[str, Any]], Facts] = lambda _values: ()  # likewise, of the values
    is_grave: Callable[[Any, Mapping[str, Any]], object] = lambda _subject, _values: True
    finish: Callable[[Any], object] = lambda _made: None
    dated: str = ""  # a value that, left empty, is the time of the request and not of its approval
    has_route: bool = True  # under approvals/ in the API
    is_inside_information: bool = False  # the audit trail and its readers get only a number

    @property
    def fields(self) -> dict[str, forms.Field]:
        return dict(self.form.base_fields)

    def needs_approval(self, subject: Any, values: Mapping[str, Any]) -> bool:
        return bool(settings.SECOND_PERSON and self.is_grave(subject, values))

    def run(self, subject: Any, values: Mapping[str, Any], actor: Any) -> Any:
        return self.service(*([subject] if self.subject else []), actor=actor, **values)


ACTS: dict[str, GraveAct] = {}


def register(act: GraveAct) -> GraveAct:
    assert act.name not in ACTS, act.name
    ACTS[act.name] = act
    return act
