"""Changing the open project's data: the menu and its dialogs."""
