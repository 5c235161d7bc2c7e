"""Compiled pricing of routes: a local search, and an exact labelling with its completion bounds."""
