"""Reports as files. `core.report` says what is in them."""
