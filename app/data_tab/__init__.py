"""Step 1: the table and the role of each column."""
