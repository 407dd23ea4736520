"""A result as text, JSON, LaTeX, Markdown or a plot."""
