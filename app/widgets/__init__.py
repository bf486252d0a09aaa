"""Controls that several tabs share. None of them knows the document."""
