"""What every kind of import and export shares. Each app's `resources` builds on it."""
