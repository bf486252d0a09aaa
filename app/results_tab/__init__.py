"""Step 4: the answer and what it means."""
