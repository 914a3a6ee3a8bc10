"""The upload, and the choices beside a preview."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminFileFieldWidget

from office.admin import pages
from office.imports.outcome import Answers
from office.imports.resource import TableResource
from office.models import ColumnMapping, Import
from office.services import uploads

MOST_HEADINGS = 200

_FROM_THE_FILE = ("", _("As the file shows"))
_CODE_PAGES = {
    "cp1250": _("Central European (Windows-1250)"),
    "cp1251": _("Cyrillic (Windows-1251)"),
    "cp1252": _("Western European (Windows-1252)"),
    "cp1253": _("Greek (Windows-1253)"),
    "cp1254": _("Turkish (Windows-1254)"),
    "cp1256": _("Arabic (Windows-1256)"),
    "cp1257": _("Baltic (Windows-1257)"),
    "iso-8859-2": _("Central European (ISO 8859-2)"),
    "cp852": _("Central European (DOS 852)"),
    "mac-roman": _("Western European (Macintosh)"),
}


class UploadForm(pages.PageForm):
    file = forms.FileField(
        label=_("File"), widget=UnfoldAdminFileFieldWidget({"accept": ".csv,.xlsx,.xls,.tsv,.txt"})
    )
    mapping = forms.ModelChoiceField(
        ColumnMapping.objects.none(),
        label=_("Saved mapping"),
        required=False,
        empty_label=_("None: match the columns by their names"),
    )

    def __init__(self, *, resource: TableResource, **options: Any) -> None:
        super().__init__(**options)
        limits = _("CSV, XLSX or XLS; up to %(size)d MB and %(rows)s rows.")
        sizes = {"size": uploads.LARGEST_MEGABYTES, "rows": f"{resource.most_rows:,}"}
        self.fields["file"].help_text = limits % sizes
        mapping: Any = self.fields["mapping"]
        mapping.queryset = ColumnMapping.objects.filter(kind=resource.name)
        if not mapping.queryset.exists():
            del self.fields["mapping"]

    def clean_file(self) -> Any:
        if self.cleaned_data["file"].size > uploads.LARGEST_BYTES:
            raise forms.ValidationError(uploads.too_large())
        return self.cleaned_data["file"]


class AnswersForm(pages.PageForm):
    decimal = forms.ChoiceField(
        label=_("Decimal mark"),
        required=False,
        choices=[_FROM_THE_FILE, ("point", _("Point: 1,234.5")), ("comma", _("Comma: 1.234,5"))],
    )
    dates = forms.ChoiceField(
        label=_("Dates"),
        required=False,
        choices=[
            _FROM_THE_FILE,
            ("dmy", _("Day first: 31/12/2026")),
            ("mdy", _("Month first: 12/31/2026")),
        ],
    )
    encoding = forms.ChoiceField(label=_("Code page"), required=False)
    save_as = forms.CharField(
        label=_("Save these choices as a mapping named"), max_length=100, required=False
    )

    def __init__(self, *, record: Import, resource: TableResource, **options: Any) -> None:
        self.earlier = earlier = record.answers
        initial = {name: getattr(earlier, name) for name in ("decimal", "dates", "encoding")}
        super().__init__(initial=initial, **options)
        named = {earlier.encoding: earlier.encoding} if earlier.encoding else {}
        encoding: Any = self.fields["encoding"]
        encoding.choices = [_FROM_THE_FILE, *(named | _CODE_PAGES).items()]
        self.headings = record.outcome.headings[:MOST_HEADINGS]
        choices = [("", _("Not used")), *((name, name) for name in resource.fields)]
        for index, heading in enumerate(self.headings):
            self.fields[f"column_{index}"] = forms.ChoiceField(
                label=heading.title,
                choices=choices,
                required=False,
                initial=heading.column or heading.suggestion,
            )
        asked = {each.column for each in record.outcome.problems if each.topic == "column"}
        for name in resource.fields:
            if name in asked or name in earlier.values:
                self.fields[f"value_{name}"] = forms.CharField(
                    label=_("“%s” of every row") % name,
                    help_text=_("If the file has no such column."),
                    required=False,
                    max_length=200,
                    initial=earlier.values.get(name),
                )
        pages.style(self)
        for _heading, field in self.matches():
            field.field.widget.attrs["aria-label"] = field.label

    def matches(self) -> list[tuple[Any, forms.BoundField]]:
        return [(each, self[f"column_{index}"]) for index, each in enumerate(self.headings)]

    def others(self) -> list[forms.BoundField]:
        values = [field for field in self if field.name.startswith("value_")]
        return [*values, *(self[name] for name in ("decimal", "dates", "encoding", "save_as"))]

    def answers(self) -> Answers:
        chosen = self.cleaned_data
        columns = {heading.title: chosen[field.name] for heading, field in self.matches()}
        return Answers(
            encoding=chosen["encoding"] or None,
            decimal=chosen["decimal"] or None,
            dates=chosen["dates"] or None,
            columns=self.earlier.columns | columns,
            values={
                name.removeprefix("value_"): text
                for name, text in chosen.items()
                if name.startswith("value_") and text
            },
        )
