"""Private: points, times, base schemas, files and errors that all models share."""
