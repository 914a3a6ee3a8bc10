"""Numbered streams of what the market did, for every door that pushes news."""
