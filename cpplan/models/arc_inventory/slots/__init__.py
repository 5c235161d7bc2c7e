"""Private: the `slots` model, in which flights and charges are intervals, and batteries and levels reservoirs."""
