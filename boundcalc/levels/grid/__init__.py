"""Levels with two indices, and levels whose z_j repeat with a period that has no value."""
