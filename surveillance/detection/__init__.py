"""Finding market abuse in the journal. No Django, clock or I/O."""
