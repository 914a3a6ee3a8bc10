"""A deal made away from the order book, which its two sides declare to the exchange."""
