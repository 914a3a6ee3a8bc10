from surveillance.admin import alerts, cases, disputes, proceedings, registers, trials

__all__ = [
    "alerts",
    "cases",
    "disputes",
    "proceedings",
    "registers",
    "trials",
]
