"""The brokers' trading screen. It reads here, and writes through the API."""
