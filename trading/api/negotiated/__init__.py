"""/api/v1/negotiated-trades/: the trades, and the offers, reports and crosses behind them."""
