"""Signed messages to the systems of members, issuers, data vendors and the regulator."""
