"""The plots. The window and the reports draw the same ones, and none knows the document."""
