"""Members, their brokers and their accounts."""
