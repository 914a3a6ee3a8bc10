from surveillance.models.alerts import Alert

__all__ = [
    "Alert",
]
