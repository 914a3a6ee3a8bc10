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
    (ROLES, "api:sanction-list api:sanction-detail"),
    (FIRM, "portal-supervision"),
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
        portal-auctions portal-auction portal-deposits api:order-cancel-all""",
    ),
    ((*MARKET, *STAFF), "api:security-list api:security-detail api:security-trades"),
    (
        (*MARKET, *MARKET_STAFF),
        """
        api:order-list api:trade-list api:trade-request-list api:balance-list api:withdrawal-list
        api:broker-list api:account-list""",
    ),
    (("surveillance",), "api:alert-list api:alert-detail api:alert-dismiss"),
    (FIRM, "member-home member-accounts member-account-new portal-obligations"),
    (
        (*FIRM, *MARKET_STAFF),
        "api:obligation-list api:settlement-fail-list api:suspended-trade-list",
    ),
    ((*FIRM, *STAFF), "api:member-list"),
    ((*FIRM, ISSUER), "portal-invoices"),
    ((*FIRM, ISSUER, *ACCOUNTANTS), "api:invoice-list"),
    ((ADMINISTRATOR,), "member-people member-new-broker member-new-client member-new-office"),
    ((APPLICANT,), "member-application member-application-edit"),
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
        portal-inquiry portal-proceeding portal-dispute portal-dispute-panel
        portal-dispute-withdraw""",
    ),
    (("surveillance",), "case-file"),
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
