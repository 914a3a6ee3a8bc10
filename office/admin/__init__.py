from office.admin import calendar, records, users

__all__ = ["calendar", "records", "users"]
