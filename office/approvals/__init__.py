"""A second person's approval for grave acts."""
