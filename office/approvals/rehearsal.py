"""Doing an act and undoing it, without using up an official number."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.apps import apps
from django.db import models, transaction
from django.db.models.signals import pre_save

_SPARE_KEYS = range(2**30, 2**31)

_is_on = ContextVar("is_rehearsal", default=False)


@contextmanager
def undone() -> Iterator[None]:
    token = _is_on.set(True)
    try:
        with transaction.atomic():
            yield
            transaction.set_rollback(True)
    finally:
        _is_on.reset(token)


def spare_official_numbers() -> None:
    """A decision's or a case's number is its key, and PostgreSQL's sequences never roll back."""
    for model in apps.get_models():
        if isinstance(getattr(model, "number", None), property):
            pre_save.connect(_lend_key, model)


def _lend_key(instance: models.Model, **_rest: Any) -> None:
    if _is_on.get() and instance.pk is None:
        instance.pk = secrets.choice(_SPARE_KEYS)
