"""The tables of a rulebook file on sending certificates and on liquidity providers."""

from datetime import time
from typing import Annotated, Literal

from msgspec import Meta

from rulebook.refusal import setting
from rulebook.tables import Count, Days, Minutes, Rule, Text

QuotingPhase = Literal["pre_open", "continuous", "prolonged_opening", "interruption"]
QuotingPhases = Annotated[tuple[QuotingPhase, ...], Meta(min_length=1)]


class CertificateDelivery(Rule, frozen=True, kw_only=True):
    send_by: time | None = None
    late_close_minutes: Minutes = 15
    ask_for_receipts: bool = True


class LiquidityProviders(Rule, frozen=True, kw_only=True):
    takes_applications: bool = True
    needs_issuer_contract: bool = False
    most_per_security: Count | None = None
    notice_days: Annotated[int, Meta(ge=1, le=366)] = 5
    reapply_days: Days = 30
    decision_days: Days = 30
    appeal_days: Days = 8
    appeal_to: Text = "the exchange's board"
    quoting_phases: QuotingPhases = ("continuous",)
    auction_quoting_phases: QuotingPhases = ("pre_open",)


USUAL_DELIVERY = CertificateDelivery(article=setting("certificate_delivery"))
USUAL_PROVIDERS = LiquidityProviders(article=setting("liquidity_providers"))
