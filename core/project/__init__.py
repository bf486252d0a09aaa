"""Projects, their files, and the examples."""
