"""Who gets past the door of each route, by the route's name."""

VISITOR, BROKER, ADMINISTRATOR, CLIENT = None, "c", "c-admin", "c-client"
APPLICANT, ISSUER = "applicant", "rival"
STAFF = ("operator", "listing", "surveillance", "settlement")
MARKET_STAFF = ("operator", "surveillance", "settlement")
OVERSIGHT = ("operator", "surveillance")
LISTING_READERS = ("listing", "surveillance")
ACCOUNTANTS = ("listing", "settlement")
FIRM = (BROKER, ADMINISTRATOR)
MARKET = (*FIRM, CLIENT)
SIGNED_IN = (*MARKET, APPLICANT, ISSUER, *STAFF)
ROLES = (VISITOR, *SIGNED_IN)

RULES = [
    (
        ROLES,
        """
        public-home public-security public-issuers public-issuer public-members public-disclosures
        public-notices public-notice public-sanctions public-corporate-actions public-price-lists
        public-price-list public-calendar public-search public-feed holder-template schema api-docs
        public-indices public-index public-index-history public-statistics public-statistics-period
        public-statistics-workbook public-statistics-table
        login account_login account_reset_password password-set""",
    ),
    (
        ROLES,
        """
        public-liquidity-providers public-certificate-check public-signers api:certificate-check
        api:liquidity-provider-list""",
    ),
    (ROLES, "public-sales public-sale sale-paper"),  # the paper asked for is a published one
    (FIRM, "portal-sales portal-sale portal-sale-new api:auction-bids"),
    (
        (*FIRM, *MARKET_STAFF),
        """
        api:auction-list api:auction-detail api:tender-offer-list api:auction-bid-list
        api:auction-request-list""",
    ),
    ((), "api:tender-offer-detail api:tender-offer-bids api:tender-offer-order"),  # none is running
    ((), "api:tender-offer-decision"),
    (ROLES, "api:sanction-list api:sanction-detail"),
    (FIRM, "portal-supervision"),
    (MARKET, "portal-fix"),
    ((*MARKET, *OVERSIGHT), "api:fix-session-list"),
    ((ADMINISTRATOR,), "portal-complaint portal-claim"),
    (("surveillance",), "api:case-list api:case-detail api:case-pdf api:case-bundle"),
    (FIRM, "portal-certificates portal-liquidity portal-liquidity-apply"),
    (
        (*FIRM, *MARKET_STAFF),
        "api:certificate-list api:liquidity-agreement-list api:liquidity-day-list",
    ),
    (
        SIGNED_IN,
        """
        home password-change account_reauthenticate mfa_index mfa_activate_totp mfa_reauthenticate
        mfa_authenticate mfa_generate_recovery_codes portal portal-notices
        api:issuer-list api:issuer-detail api:disclosure-list api:corporate-action-list
        api:price-list-list api:price-list-detail api:index-list api:index-detail api:index-levels
        api:document-list api:notice-list""",
    ),
    (
        MARKET,
        """
        portal-trade portal-trade-state portal-trade-chart portal-upload portal-trades
        portal-auctions portal-auction portal-deposits api:order-cancel-all api:order-batch""",
    ),
    ((*MARKET, *STAFF), "api:security-list api:security-detail api:security-trades"),
    (ROLES, "api:feed-public"),
    ((*MARKET, *STAFF), "api:feed-market"),
    ((*MARKET, *MARKET_STAFF), "api:feed-member"),
    (
        (*MARKET, *MARKET_STAFF),
        """
        api:order-list api:trade-list api:trade-request-list api:balance-list api:withdrawal-list
        api:broker-list api:account-list""",
    ),
    (FIRM, "portal-negotiated portal-report-new portal-offer-new portal-cross-new"),
    (
        (*MARKET, *MARKET_STAFF),
        """
        api:negotiated-trade-list api:addressed-offer-list api:trade-report-list api:cross-list
        api:trade-report-limits""",
    ),
    ((), "api:negotiated-trade-detail"),  # none is made here
    (("surveillance",), "api:alert-list api:alert-detail api:alert-dismiss"),
    (FIRM, "member-home member-accounts member-account-new portal-obligations"),
    (
        (*FIRM, *MARKET_STAFF),
        "api:obligation-list api:settlement-fail-list api:suspended-trade-list",
    ),
    (
        FIRM,
        """
        portal-repos portal-repo-new portal-swap-new portal-basket portal-basket-limits
        api:repo-limit-list api:repo-offer-work-out""",
    ),
    (
        (*FIRM, *MARKET_STAFF),
        "api:repo-list api:repo-offer-list api:repo-price-list api:repo-bid-list api:repo-bid-book",
    ),
    ((*FIRM, *STAFF), "api:member-list"),
    ((*FIRM, ISSUER), "portal-invoices"),
    ((*FIRM, ISSUER, *ACCOUNTANTS), "api:invoice-list"),
    ((ADMINISTRATOR,), "member-people member-new-broker member-new-client member-new-office"),
    ((APPLICANT,), "member-application member-application-edit"),
    (STAFF, "api:approval-list"),
    (
        ("operator",),
        """
        api:approval-suspend-member api:approval-exclude-member api:approval-end-membership
        api:approval-suspend-broker api:approval-exclude-broker api:approval-suspend-for-concern
        api:approval-suspend-initiator api:approval-cancel-trade
        api:approval-carry-out-trade-request""",
    ),
    (("surveillance",), "api:approval-find-guilty api:approval-record-board-decision"),
    (
        ("listing",),
        """
        api:approval-sanction-issuer api:approval-sanction-late-filer api:approval-decide-move
        api:segment-move-dismiss""",
    ),
    (LISTING_READERS, "api:segment-move-list api:segment-move-detail"),
    (
        ("operator", "settlement"),
        """
        api:approval-suspend-defaulter api:approval-dismiss-defaulter
        api:approval-cancel-failed-trade api:approval-order-buy-in""",
    ),
    (
        ("settlement",),
        "api:approval-book-transfer api:approval-book-in-ledger api:approval-accept-break",
    ),
    (OVERSIGHT, "api:approval-detail"),
    (("operator",), "api:approval-approve api:approval-reject"),
    ((), "api:approval-withdraw"),  # another operator has asked
    ((*MARKET, ISSUER), "portal-webhooks portal-webhook-new"),
    ((*MARKET, ISSUER, "operator"), "api:webhook-list api:webhook-delivery-list"),
    (
        (ISSUER,),
        """
        issuer-home issuer-calendar issuer-share-change issuer-action issuer-segments issuer-apply
        issuer-disclosures issuer-disclose""",
    ),
    ((ISSUER, *LISTING_READERS), "api:listing-application-list api:disclosure-duty-list"),
    # Nothing to get here: no published disclosure, no second factor, no draft application.
    (
        (),
        """
        public-disclosure logout account_logout mfa_deactivate_totp mfa_view_recovery_codes
        mfa_download_recovery_codes issuer-application-edit""",
    ),
]

# A record's owner gets in, and these staff. No other member, issuer or applicant does.
OWNED = [
    (
        (),
        """
        portal-trade-cancel portal-trade-move portal-request-agree portal-request-decline
        member-decision member-statement member-account member-person member-person-invite
        member-person-remove member-person-token member-person-revoke
        issuer-decision issuer-application issuer-disclosure issuer-correct
        api:order-halt api:order-release api:trade-request-agree api:trade-request-decline
        api:listing-application-documents api:listing-application-holders
        api:listing-application-sign api:listing-application-submit
        api:listing-application-withdraw api:disclosure-versions""",
    ),
    (
        (),
        """
        portal-certificate api:certificate-resend portal-liquidity-agreement portal-liquidity-notice
        portal-liquidity-retract api:liquidity-agreement-notice api:liquidity-agreement-retract""",
    ),
    (
        MARKET_STAFF,
        """
        api:certificate-detail api:certificate-pdf api:certificate-csv liquidity-contract
        api:liquidity-agreement-detail""",
    ),
    (
        (),
        """
        portal-report portal-report-pdf portal-report-withdraw portal-report-decline
        portal-report-exercise api:trade-report-confirm api:trade-report-decline
        api:trade-report-exercise portal-offer portal-offer-change portal-offer-withdraw
        portal-offer-decline portal-cross-withdraw api:addressed-offer-accept
        api:addressed-offer-decline""",
    ),
    (
        MARKET_STAFF,
        "api:trade-report-detail api:trade-report-pdf api:addressed-offer-detail api:cross-detail",
    ),
    (
        (),
        """
        portal-sale-offer portal-sale-maintain portal-sale-give-up portal-sale-shorten
        portal-bid-change portal-bid-withdraw portal-sale-request portal-sale-request-answer
        portal-sale-request-withdraw api:auction-order api:auction-request-answer
        api:auction-request-withdraw api:auction-decision api:auction-shortening""",
    ),
    (MARKET_STAFF, "api:auction-bid-detail api:auction-request-detail"),
    (
        (),
        """
        portal-repo portal-repo-change portal-repo-agreement portal-repo-offer
        portal-repo-offer-edit api:repo-confirm api:repo-unconfirm api:repo-change
        api:repo-basket-change api:repo-agreement api:repo-offer-accept api:repo-offer-decline""",
    ),
    (
        MARKET_STAFF,
        """
        api:repo-detail api:repo-steps api:repo-offer-detail api:repo-bid-detail
        repo-agreement-copy""",
    ),
    (
        (),
        """
        portal-inquiry portal-proceeding portal-dispute portal-dispute-panel
        portal-dispute-withdraw""",
    ),
    (
        (),
        """
        portal-webhook portal-webhook-edit portal-webhook-secret portal-webhook-remove
        portal-webhook-press api:webhook-secret api:webhook-ping api:webhook-resend
        api:webhook-delivery-resend""",
    ),
    (("operator",), "api:webhook-detail api:webhook-delivery-detail"),
    (("surveillance",), "case-file"),
    ((), "portal-fix-session portal-fix-reset portal-fix-disconnect"),
    (OVERSIGHT, "api:fix-session-detail api:fix-session-messages"),
    (("operator",), "api:fix-session-reset api:fix-session-disconnect"),
    (STAFF, "api:member-detail"),
    (
        MARKET_STAFF,
        """
        document-download api:document-detail api:document-content api:notice-detail
        api:order-detail api:trade-detail api:trade-request-detail api:broker-detail
        api:account-detail api:settlement-fail-detail""",
    ),
    (OVERSIGHT, "member-paper member-contract"),
    (ACCOUNTANTS, "invoice-download api:invoice-detail api:invoice-pdf"),
    (
        LISTING_READERS,
        """
        disclosure-file application-document application-holders application-agreement
        reported-holders share-change-evidence api:listing-application-detail
        api:disclosure-detail api:disclosure-file api:corporate-action-detail""",
    ),
]

# The admin's pages that belong to no kind of record, or that others than its readers open.
ADMIN_RULES = [
    (STAFF, "admin:index dashboard-live admin:jsi18n admin:password_change_done admin:search"),
    # Django's own, which find nothing without a model's name, and its page for unknown addresses.
    ((), "admin:app_list admin:autocomplete admin:view_on_site admin:None"),
    ((*OVERSIGHT, "listing"), "admin:market-control admin:market-act"),
    ((), "demo-next-day"),
]


# The API's routes for the portals' forms and for staff's daily operations.
def _acts(name, acts):
    return " ".join(f"api:{name}-{act}" for act in acts.split())


def _reads(names):
    return " ".join(f"api:{name}-list api:{name}-detail" for name in names.split())


RULES += [
    (SIGNED_IN, "api:decision-list api:deadline-list " + _reads("calendar-day")),
    (SIGNED_IN, "api:file-auction-paper"),
    ((*FIRM, ISSUER), "api:billing-current"),
    ((ISSUER,), "api:listing-application-segments"),
    (MARKET, "api:order-file-list api:order-file-preview"),
    ((*MARKET, *MARKET_STAFF), "api:transfer-list api:call-auction-list"),
    ((*FIRM, *MARKET_STAFF), "api:guarantee-list api:holding-list"),
    ((*FIRM, *OVERSIGHT), "api:statement-list"),
    ((*FIRM, "surveillance"), "api:inquiry-list api:proceeding-list api:dispute-list"),
    ((ADMINISTRATOR,), "api:complaint-list"),
    ((APPLICANT, *OVERSIGHT), "api:membership-application-list"),
    ((ISSUER, *LISTING_READERS), "api:share-change-list"),
    (LISTING_READERS, _reads("figure-report queued-version")),
    (OVERSIGHT, _reads("journal audit-entry regulator-notice")),
    (OVERSIGHT, _acts("regulator-notice", "hand-over email")),
    (
        MARKET_STAFF,
        _reads("market-control trading-day price-list-version instruction ledger-entry"),
    ),
    (MARKET_STAFF, _reads("dispatch depository-file reconciliation-line")),
    (MARKET_STAFF, "api:dispatch-zip api:dispatch-csv api:depository-file-content"),
    (MARKET_STAFF, "api:trade-request-grounds"),
    (LISTING_READERS, "api:listing-application-assessment"),
    ((*OVERSIGHT, "listing"), "api:market-control-status"),
    (ACCOUNTANTS, _acts("invoice", "pay cancel")),
    ((), _acts("tender-offer", "offer excuse move bar call-off")),  # none is running
    *(
        (("operator",), _acts(name, acts))
        for name, acts in {
            "market-control": """technical-break postpone extend end-day member-orders member-terms
                price-limit special-pricing move-trade""",
            "trade-request": "carry-out reject",
            "trade-report": "enter reject from-paper",
            "auction-request": "approve question refuse",
            "auction": "offer excuse move bar call-off",
            "membership-application": "more approve reject record-signature admit tokens",
            "broker": "admit reject",
            "member": "guarantees",
            "guarantee": "release",
            "statement": "excuse",
            "calendar-day": "public-holidays",
        }.items()
    ),
    *(
        (("operator", "settlement"), _acts(name, acts))
        for name, acts in {
            "trading-day": "close-again",
            "price-list-version": "sign correct",
            "instruction": "default withdraw",
            "settlement-fail": """auction hold-auction buy-in compensate charge waive guarantee
                made-good""",
        }.items()
    ),
    (("settlement",), _acts("instruction", "run resend recalled")),
    (("settlement",), "api:reconciliation-line-explain"),
    (("operator", "listing"), "api:decision-rule"),
    *(
        (("listing",), _acts(name, acts))
        for name, acts in {
            "listing-application": "waive approve reject first-day cancel record-signature",
            "queued-version": "publish schedule return",
            "disclosure-duty": "excuse",
            "corporate-action": "enter announce cancel",
            "share-change": "approve reject",
            "decision": "deliver record-appeal",  # the one asked for is about an issuer
        }.items()
    ),
    *(
        (("surveillance",), _acts(name, acts))
        for name, acts in {
            "alert": "case detach",
            "case": "note assign ask trades amend propose report close reopen",
            "inquiry": "accept withdraw record-answer",
        }.items()
    ),
]
OWNED += [
    ((), _acts("membership-application", "documents submit withdraw sign")),
    ((), _acts("broker", "invite remove tokens token")),
    ((), _acts("dispute", "filings panel withdraw")),
    ((), "api:statement-send api:decision-appeal api:inquiry-answer api:proceeding-defence"),
    (OVERSIGHT, "api:membership-application-detail api:statement-detail"),
    (OVERSIGHT, _acts("file", "member-paper membership-contract")),
    ((*OVERSIGHT, "listing"), "api:decision-detail"),
    (MARKET_STAFF, "api:guarantee-detail " + _acts("file", "repo-agreement liquidity-contract")),
    (LISTING_READERS, "api:share-change-detail api:file-share-change api:file-reported-holders"),
    (LISTING_READERS, _acts("file", "application-document application-holders listing-agreement")),
    (("surveillance",), "api:inquiry-detail api:proceeding-detail api:file-filing"),
    (("surveillance",), _acts("dispute", "detail arbitrators")),
]
