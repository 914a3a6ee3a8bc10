from office.admin import calendar, casework, records, regulator, users

__all__ = ["calendar", "casework", "records", "regulator", "users"]
