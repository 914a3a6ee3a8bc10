"""The rules as typed data, and the arithmetic that the live market and replay share."""
