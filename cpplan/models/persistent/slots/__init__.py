"""The `slots` model: CP-SAT builds each trip leg by leg, in a slot that leaves at a fixed step."""
