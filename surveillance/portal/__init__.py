"""Members' pages on requests, proceedings and disputes."""
