from surveillance.admin import alerts, registers, trials

__all__ = [
    "alerts",
    "registers",
    "trials",
]
