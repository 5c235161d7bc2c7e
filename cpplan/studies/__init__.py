"""Private: many solves at once, as batches and what-if studies."""
