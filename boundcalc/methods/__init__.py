"""The ways to bound a runtime."""
