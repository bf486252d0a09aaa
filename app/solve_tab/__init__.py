"""Step 3: running the search and watching it."""
