"""Alerts, cases, disciplinary proceedings and disputes."""
