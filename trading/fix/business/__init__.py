"""Application messages: what they ask of the services, and what the streams say back."""
