"""Reading a list of shareholders, for the number of holders and the free float."""

from collections import Counter
from typing import get_args

from django.core.exceptions import ValidationError
from django.core.files import File
from django.utils.translation import gettext as _

from listings.models.figures import KeyFigures
from office import rules
from office.models import User
from office.services import uploads
from office.tables.errors import TableError
from office.tables.reading import ColumnKind, Hints, Table
from office.tables.values import number_readings
from rulebook import criteria

COLUMNS: dict[str, ColumnKind] = {
    "holder": "text",
    "id": "text",
    "quantity": "number",
    "category": "text",
}
CATEGORIES: tuple[criteria.HolderCategory, ...] = get_args(criteria.HolderCategory)
TEMPLATE = "holder,id,quantity,category\r\n"


def attach(
    figures: KeyFigures,
    file: File,
    *,
    issued: int | None,
    actor: User | None,
    encoding: str = "",
    field: str = "file",
) -> None:
    """Stores the file and its counts on `figures`, which the caller then saves."""
    upload = uploads.store(file, field=field, actor=actor, types=uploads.TABLE_TYPES)
    try:
        holdings = read(upload.name, upload.read(), encoding)
    except TableError as error:
        raise ValidationError({field: _for_a_form(error)}) from error
    require_total(sum(each.quantity for each in holdings), issued, field)
    counts = criteria.ownership(holdings, rules.in_force().listing.free_float.large_holder_percent)
    figures.holder_list, figures.holder_counts = upload, counts._asdict()


def read(name: str, content: bytes, encoding: str = "") -> list[criteria.Holding]:
    """One holding a holder: rows with the same id, or without one the same name, are added up."""
    return _holdings(open_list(name, content, encoding))


def open_list(name: str, content: bytes, encoding: str = "") -> Table:
    return Table(
        name,
        content,
        columns=COLUMNS,
        required=["holder", "quantity", "category"],
        hints=Hints(encoding or None),
    )


def _holdings(table: Table) -> list[criteria.Holding]:
    quantities: Counter[str] = Counter()
    categories: dict[str, criteria.HolderCategory] = {}
    for row in table:
        holder = identity(row.text("id") or row.required("holder", row.text("holder")))
        quantities[holder] += row.required("quantity", row.read("quantity", whole_number))
        category: criteria.HolderCategory = row.word("category", CATEGORIES) or "other"
        if categories.setdefault(holder, category) != category:
            raise row.error("category", _("This holder has another category in an earlier row."))
    return [
        criteria.Holding(quantity, categories[holder]) for holder, quantity in quantities.items()
    ]


def identity(id_or_name: str) -> str:
    return " ".join(id_or_name.casefold().split())


def require_total(total: int, issued: int | None, field: str) -> None:
    if total != issued:
        message = _("The list adds up to %(total)s securities, but %(issued)s are issued.")
        if total == 2 * (issued or 0):
            message += " " + _("If it has a row of totals, remove that.")
        raise ValidationError(
            {field: message % {"total": total, "issued": issued or _("an unstated number")}}
        )


def whole_number(text: str) -> int:
    """1,000 and 1.000 are read as a thousand; the check against the total proves the reading."""
    readings = number_readings(text).values()
    whole = [
        int(each) for each in readings if 0 <= each < 10**15 and each == each.to_integral_value()
    ]
    if not whole:
        raise ValueError(_("“%s” is not a whole number of securities.") % text)
    return min(whole) if "e" in text.lower() else max(whole)  # 1.250E+03 groups nothing


def _for_a_form(error: TableError) -> str:
    """The reader's advice names flags of the command line."""
    if "--column" in error.cause:
        place = str(error).removesuffix(error.cause)
        return place + _("The header must be: %s.") % ", ".join(COLUMNS)
    return str(error).replace("--encoding", _("the field “Code page”"))
