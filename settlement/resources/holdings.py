"""Opening balances and deposits as a table file."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property, partial
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from listings.models import Security
from members.models import OWN_ACCOUNT, Account
from members.resources import lost_zeros, member_codes, padded_accounts
from office.fields import CASH_PLACES, ExactField
from office.imports import widgets
from office.imports.columns import Column, validated
from office.imports.resource import TableResource, Values
from office.tables.reading import Row
from office.tables.values import western
from rulebook.money import as_cash, as_spelt, currency_places, spell, to_units
from rulebook.netting import Place
from settlement.services import intake
from trading.services import transfers


class _Amount(widgets.Number):
    has_thousandths = False

    def read(self, text: str) -> Decimal:
        return self.table.number(text, may_have_thousandths=self.has_thousandths)


class Holdings(TableResource):
    name = "holdings"
    advice = _(
        "A row without a reference is an account's opening balance; one with a reference is a "
        "deposit. Each is booked once, however often the file is imported."
    )
    required = ("member", "account", "asset", "amount")
    to_read = ("settlement.view_holding", "trading.view_balance")
    to_write = ("settlement.add_ledgerentry", "trading.add_transfer")
    listed_at = (
        "settlement.holding",
        "settlement.ledgerentry",
        "trading.balance",
        "trading.transfer",
    )

    def columns(self) -> list[Column]:
        unknown = _("“%s” is neither a security nor a currency of this exchange.")
        assets = widgets.Reference({each: each for each in transfers.assets()}, str(unknown))
        amount = _Amount()
        amount.has_thousandths = any(currency_places(each) > 2 for each in assets.known)
        return [
            Column("member", member_codes(), _("member"), is_needed=True),
            Column(
                "account",
                widgets.Digits(),
                _("account (empty: the member's own)"),
                aliases=["account number"],
            ),
            Column("asset", assets, _("security or currency"), is_needed=True, aliases=["symbol"]),
            Column(
                "amount",
                amount,
                _("amount"),
                is_needed=True,
                check=partial(validated, ExactField(places=CASH_PLACES)),
                aliases=["quantity", "balance"],
            ),
            Column(
                "ref", widgets.Text(), _("reference"), check=forms.CharField(max_length=64).clean
            ),
        ]

    def get_queryset(self) -> Iterator[dict[str, Any]]:
        for place, units in sorted(intake.held().items()):
            if units:
                yield {**place._asdict(), "amount": self._spelt(units, place.asset)}

    def _spelt(self, units: int, asset: str) -> Decimal:
        return as_spelt(units) if asset in self._counted else as_cash(units, asset)

    @cached_property
    def _counted(self) -> set[str]:
        securities = Security.objects.exclude(kind=Security.Kind.CURRENCY)
        return set(securities.values_list("symbol", flat=True))

    def begin(self) -> None:
        self._intake = intake.Intake(locks=self.applies, actor=self.actor)
        self._rows: dict[tuple[str, str], int] = {}
        self._totals: dict[str, int] = defaultdict(int)
        self._accounts = set(Account.objects.values_list("member__code", "number"))
        self._spellings = {(member, each.upper()): each for member, each in sorted(self._accounts)}
        self._padded = padded_accounts(self._accounts)
        self._previous = ("", OWN_ACCOUNT)

    def _account(self, row: Row, values: Values) -> str:
        member, account = values["member"], values["account"] or OWN_ACCOUNT
        if row.is_number_cell("account") and (padded := self._padded.get((member, account))):
            raise ValidationError({"account": lost_zeros(padded)})
        previous, self._previous = self._previous, (member, account)
        if account == OWN_ACCOUNT and previous[0] == member and previous[1] != OWN_ACCOUNT:
            # Merged cells come out like this.
            cause = _("It is empty, so this goes to the member's own account, and not to “%s”.")
            self.warn(row, "account", cause % previous[1])
        if (member, account) in self._accounts:
            return account
        if (member, account.upper()) not in self._spellings:
            cause = _("%(member)s has no account “%(account)s”. Leading zeros count.")
            raise ValidationError({"account": cause % values})
        return self._spellings[member, account.upper()]

    @cached_property
    def _booked_refs(self) -> dict[tuple[intake.Deposit, str], str]:
        return {(each, _bare(ref)): ref for (_member, ref), each in self._intake.booked.items()}

    def _require_not_respelt(self, deposit: intake.Deposit, ref: str) -> None:
        """A file that has been through a spreadsheet must not book its deposits again."""
        is_new = (deposit.place.member, ref) not in self._intake.booked
        if is_new and (earlier := self._booked_refs.get((deposit, _bare(ref)))):
            cause = _("The same deposit is booked as “%s”. Spell it so, or give another reference.")
            raise ValidationError({"ref": cause % earlier})

    def take(self, row: Row, values: Values) -> None:
        member, account, amount = values["member"], self._account(row, values), values["amount"]
        place, units = Place(member, account, values["asset"]), to_units(amount)
        is_opening = not values.get("ref")
        ref = values.get("ref") or f"opening:{account}:{place.asset}"
        if (first := self._rows.setdefault((member, ref), row.number)) != row.number:
            if is_opening:
                raise ValidationError(
                    {"asset": _("Row %d has the same account and asset.") % first}
                )
            raise ValidationError({"ref": _("Row %d has the same reference.") % first})
        if not is_opening:
            self._require_not_respelt(intake.Deposit(place, units), ref)
        self._totals[place.asset] += units
        if is_opening and self._is_open_already(place, units, ref):
            self.outcome.unchanged += 1
        elif units < 0:
            cause = _("A file cannot withdraw. Book a withdrawal on its form.")
            raise ValidationError({"amount": cause})
        elif self._intake.add(place, amount, ref):
            shown = {"amount": amount, "ref": values.get("ref")}
            self.count_added(row, " ".join(filter(None, place)), shown)
        else:
            self.outcome.unchanged += 1

    def _is_open_already(self, place: Place, units: int, ref: str) -> bool:
        """Trading may have moved the balance since, and an old file must not put it back."""
        held, opened = self._intake.held.get(place), self._intake.booked.get((place.member, ref))
        if units == (held or 0) or (opened and opened.units == units):
            return True
        if held is not None or opened:
            cause = _("The account holds %s already. To add to that, give the row a reference.")
            raise ValidationError({"amount": cause % f"{spell(held or 0)} {place.asset}"})
        return False

    def finish(self) -> None:
        for asset, units in sorted(self._totals.items()):
            self.outcome.totals[asset] = f"{self._spelt(units, asset):,f}"
        if self.may_write:
            self._intake.write(self._progress)


def _bare(ref: str) -> str:
    return western(ref).casefold().lstrip("0")
