"""Import and export, which span every app: the kinds, an import's steps, and its pages."""
