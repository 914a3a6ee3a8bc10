"""Staff pages that read both the listings and the market."""

from exchange_site.admin import applications, disclosures, imports

__all__ = ["applications", "disclosures", "imports"]
