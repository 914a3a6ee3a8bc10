"""The table of a rulebook file on the official record."""

from datetime import time
from typing import Annotated

from msgspec import Meta

from rulebook.refusal import setting
from rulebook.tables import Rule, Table


class RecordBooks(Rule, frozen=True, kw_only=True):
    archive_by: time = time(18)
    keep_years: Annotated[int, Meta(ge=1, le=100)] = 7


class OfficialRecord(Table, frozen=True, kw_only=True):
    corrections: Rule = Rule(article=setting("official_record.corrections"))
    indices: Rule = Rule(article=setting("official_record.indices"))
    books: RecordBooks = RecordBooks(article=setting("official_record.books"))
