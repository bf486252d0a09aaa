"""A result as tables, which the window shows too, and as a document."""
