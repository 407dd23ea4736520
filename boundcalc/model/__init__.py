"""Frozen data that every layer may import."""
