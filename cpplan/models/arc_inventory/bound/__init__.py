"""Private: the lower bound, by branch and cut on a linear relaxation in which a period's flights are pooled."""
