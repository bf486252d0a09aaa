"""From a table and a scenario to a problem in numbers."""
