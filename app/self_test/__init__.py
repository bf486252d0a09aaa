"""Checking an installation by using each part that a frozen build could have left out."""
