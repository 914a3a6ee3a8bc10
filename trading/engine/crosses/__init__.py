"""A member crossing two of its accounts, after showing both orders to the market."""
