"""From a file to a table of text cells, and from text to values."""
