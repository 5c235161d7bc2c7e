"""Private: replanning during the day, which keeps what has begun and plans the rest anew."""
