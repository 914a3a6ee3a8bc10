"""Server-sent events: the streams of `trading.feed`, as each reader may see them."""
