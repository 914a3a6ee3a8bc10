from surveillance.admin import alerts

__all__ = [
    "alerts",
]
