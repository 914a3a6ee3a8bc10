"""Repos, basket repos and swaps, under `repos/`."""
