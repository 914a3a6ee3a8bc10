"""A case as files: its evidence, its report and the bundle of both."""
