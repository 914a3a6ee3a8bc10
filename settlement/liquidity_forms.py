"""What members and staff enter about liquidity providers."""

from typing import Any

from django import forms
from django.db import models
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import OWN_ACCOUNT, Member
from office import rules
from office.admin import pages
from office.admin.cases import ReasonForm, ReasonsForm
from office.forms import day_field, file_field, text_field
from settlement.models import LiquidityRelief, LiquidityTerms
from settlement.models.liquidity import TERM_FIELDS


class ApplicationForm(forms.Form):
    security = forms.ModelChoiceField(
        Security.objects.none(), label=_("Security"), to_field_name="symbol"
    )
    account = forms.ChoiceField(label=_("Account"), required=False)
    for_professional_investor = forms.BooleanField(
        label=_("The account is a professional investor's"),
        required=False,
        help_text=_("Needed for any account but your own."),
    )
    proposal = text_field(
        _("Terms that you offer"),
        required=False,
        help_text=_("Spread, value on each side, and share of the time."),
    )
    issuer_contract = file_field(_("Contract with the issuer"), ("pdf",), required=False)

    def __init__(self, *, member: Member, **options: Any) -> None:
        super().__init__(**options)
        fields: dict[str, Any] = self.fields
        fields["security"].queryset = Security.objects.not_delisted(rules.today())
        fields["account"].choices = [
            (
                each.number,
                _("Own account") if each.number == OWN_ACCOUNT else f"{each.number} {each.holder}",
            )
            for each in member.accounts.filter(is_open=True)
        ]
        is_needed = rules.in_force().liquidity_providers.needs_issuer_contract
        need = _("It needs the exchange's approval.") if is_needed else _("If you have one.")
        fields["issuer_contract"].help_text += f" {need}"


class _ModelFields(pages.PageForm):
    """Starts with some fields of a model. The service makes the record and validates it."""

    model: type[models.Model]
    taken: tuple[str, ...]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {**forms.fields_for_model(self.model, self.taken), **self.fields}
        pages.style(self)


class TermsForm(_ModelFields):
    model, taken = LiquidityTerms, ("effective_on", *TERM_FIELDS)


class AmendmentForm(TermsForm, ReasonForm):
    pass


class ApprovalForm(TermsForm, ReasonsForm):
    signed_on = day_field(_("Agreement signed on"))
    approves_contract = forms.BooleanField(
        label=_("The contract with the issuer is approved"), required=False
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not rules.in_force().liquidity_providers.needs_issuer_contract:
            del self.fields["approves_contract"]


class ReliefForm(_ModelFields, ReasonsForm):
    model, taken = LiquidityRelief, ("starts_at", "ends_at", "spread_percent", "least_value")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        start = self.fields["starts_at"]
        start.required, start.help_text = False, _("Empty: now.")


class NoticeForm(pages.PageForm):
    received_on = day_field(_("Received on"))
