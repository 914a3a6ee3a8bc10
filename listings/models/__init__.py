from listings.models.issuers import Issuer, IssuerContact
from listings.models.securities import Security

__all__ = ["Issuer", "IssuerContact", "Security"]
