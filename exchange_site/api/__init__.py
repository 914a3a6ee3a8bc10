"""The API routes that span apps."""
