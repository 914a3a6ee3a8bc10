"""Issuers and their securities."""
