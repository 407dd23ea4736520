"""Orders of growth, expansions for large n, and what is true for all large n."""
