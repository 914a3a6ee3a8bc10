from office.admin import calendar, casework, filters, records, regulator, users

__all__ = ["calendar", "casework", "filters", "records", "regulator", "users"]
