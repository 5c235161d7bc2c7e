"""Private: other programs' files, read and written. Nothing here knows a model."""
