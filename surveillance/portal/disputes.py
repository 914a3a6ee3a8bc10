"""A member's disputes before the court. Its administrator acts for it."""

from functools import partial

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _

from members.access import acting_administrator, administrator_of
from members.models import Broker
from members.views.base import for_
from office import portal, rules
from office.forms import bind
from office.views import acting_user
from surveillance import access, forms
from surveillance.models import Dispute
from surveillance.portal.supervision import filing_page
from surveillance.services import court, disputes, filings


@for_(acting_administrator)
def new(request: HttpRequest, person: Broker) -> HttpResponse:
    terms = rules.in_force().discipline.court
    if terms is None:
        raise Http404

    def send(form: forms.ClaimForm) -> HttpResponse:
        made = disputes.file_claim(
            claimant=person.member, actor=acting_user(request), **form.cleaned_data
        )
        return redirect("portal-dispute", made.pk)

    intro = _("It goes to the %(court)s (%(rule)s). The respondent reads all of it.")
    intro %= {"court": terms.name, "rule": terms.article}
    form = bind(forms.ClaimForm, request)
    return portal.form_page(request, form, send, title=_("File a claim"), intro=intro)


@for_(access.acting_person)
def detail(request: HttpRequest, person: Broker, pk: int) -> HttpResponse:
    dispute = get_object_or_404(access.disputes_of(request.user), pk=pk)
    if request.method == "POST":
        acting_administrator(request)
    may_act = dispute.is_pending and administrator_of(request.user) is not None
    own_arbitrator = getattr(dispute, f"{dispute.side_of(person.member)}_arbitrator")
    context = {
        "record": dispute,
        "claimed": dispute.amount and filings.cash(dispute.amount, dispute.currency),
        "awarded": dispute.award and filings.cash(dispute.award, dispute.currency),
        "may_file": may_act,
        "may_choose": may_act and not (own_arbitrator and dispute.president),
        "may_withdraw": may_act and dispute.claimant == person.member,
    }
    return filing_page(request, "dispute", partial(disputes.submit, member=person.member), context)


@for_(acting_administrator)
def choose_panel(request: HttpRequest, person: Broker, pk: int) -> HttpResponse:
    dispute = get_object_or_404(access.disputes_of(request.user), pk=pk)

    def send(form: forms.PanelChoiceForm) -> HttpResponse:
        court.choose(dispute, member=person.member, actor=acting_user(request), **form.cleaned_data)
        return redirect("portal-dispute", pk)

    intro = _(
        "Each party names one arbitrator. The president is the one whom both propose; if you "
        "differ, the chair of the court appoints one (%s)."
    )
    form = bind(forms.PanelChoiceForm, request, dispute=dispute, member=person.member)
    title = _("Choose the panel: %s") % dispute
    return portal.form_page(request, form, send, title=title, intro=intro % dispute.rule)


@for_(acting_administrator)
def withdraw(request: HttpRequest, person: Broker, pk: int) -> HttpResponse:
    dispute = get_object_or_404(Dispute, claimant=person.member, pk=pk)

    def send(form: forms.WithdrawalForm) -> HttpResponse:
        disputes.withdraw(dispute, actor=acting_user(request), **form.cleaned_data)
        return redirect("portal-dispute", pk)

    title = _("Withdraw the claim: %s") % dispute
    return portal.form_page(request, bind(forms.WithdrawalForm, request), send, title=title)
