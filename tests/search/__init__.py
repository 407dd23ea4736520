"""A search for claims that are false: random questions, and an audit that shares no code with the package."""
