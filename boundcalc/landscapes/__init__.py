"""Levels, s_j and p0 from a user's fitness function on n bits. They hold for that n only."""
