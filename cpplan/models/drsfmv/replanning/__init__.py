"""Replanning during the day: keep what has begun, and plan the rest anew."""
