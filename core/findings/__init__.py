"""From a selection to what it means for the sites."""
