"""Questions asked of a result that take further searches. Their answers are kept with it."""
