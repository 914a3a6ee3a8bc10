from office.admin import calendar, casework, records, users

__all__ = ["calendar", "casework", "records", "users"]
