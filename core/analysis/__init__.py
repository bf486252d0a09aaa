"""What can be said of a selection without searching again."""
