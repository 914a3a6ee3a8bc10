from surveillance.admin import alerts, cases, disputes, proceedings

__all__ = [
    "alerts",
    "cases",
    "disputes",
    "proceedings",
]
