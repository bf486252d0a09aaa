"""Step 2: how many sites, and under which rules."""
