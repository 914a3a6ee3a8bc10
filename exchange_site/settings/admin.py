from exchange_site.settings.web import STATIC_URL

_BLUES = {
    "50": "#eff6ff",
    "100": "#dbeafe",
    "200": "#bfdbfe",
    "300": "#93c5fd",
    "400": "#60a5fa",
    "500": "#3b82f6",
    "600": "#1d5fb8",
    "700": "#184e97",
    "800": "#16417c",
    "900": "#14304f",
    "950": "#0d2036",
}
UNFOLD = {
    "SITE_TITLE": "exchange_site.navigation.exchange_name",
    "SITE_HEADER": "exchange_site.navigation.exchange_name",
    "SHOW_HISTORY": lambda request: request.user.has_perm("office.view_auditentry"),
    "SITE_SYMBOL": "candlestick_chart",
    "SITE_URL": "/",
    "SITE_FAVICONS": [{"rel": "icon", "href": f"{STATIC_URL}office/icon.svg"}],
    "STYLES": [f"{STATIC_URL}office/site.css"],
    "SCRIPTS": [f"{STATIC_URL}office/sidebar.js"],
    "DASHBOARD_CALLBACK": "exchange_site.dashboard.index_context",
    "SIDEBAR": {"navigation": "exchange_site.navigation.sidebar"},
    "COLORS": {"primary": _BLUES},
}
