"""A reference simulator. It uses the standard library alone, and shares no formula with the theory that it checks."""
