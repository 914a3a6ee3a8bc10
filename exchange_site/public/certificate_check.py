"""Where anyone checks a copy of a trade certificate."""

from django import forms
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods, require_safe

from exchange_site.public.pages import Visit
from office.forms import attempt
from office.views import download
from settlement.models import Signer
from settlement.services import certificate_seals


class CheckForm(forms.Form):
    code = forms.CharField(
        label=_("Check code"),
        required=False,
        max_length=100,
        widget=forms.TextInput({"placeholder": "XXXX-XXXX-XXXX-XXXX-XXXX", "autocomplete": "off"}),
    )
    file = forms.FileField(label=_("The file, if you have it"), required=False)


@csrf_exempt  # it changes nothing, and the public site sets no cookie
@never_cache
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        form = CheckForm(request.POST, request.FILES)
    else:
        form = CheckForm(request.GET if "code" in request.GET else None)

    def show(finding: certificate_seals.Finding | None = None) -> HttpResponse:
        return Visit(request).render(
            "certificate_check", form=form, finding=finding, signers=Signer.objects.all()
        )

    return (
        attempt(form, lambda valid: show(certificate_seals.check(**valid.cleaned_data))) or show()
    )


@require_safe
def signers(request: HttpRequest) -> FileResponse:
    """Every certificate that has signed, or with `fingerprint` one: some readers take no more."""
    found = Signer.objects.all()
    if "fingerprint" in request.GET:
        found = found.filter(fingerprint=request.GET["fingerprint"])
        if not found:
            raise Http404
    return download("".join(each.pem for each in found).encode(), "exchange-signers.pem")
