"""Staff pages that read both the listings and the market."""

from exchange_site.admin import applications, disclosures

__all__ = ["applications", "disclosures"]
