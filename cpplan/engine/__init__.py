"""Private: the anytime loop, with its budget, incumbent and solver runners. It knows no model."""
