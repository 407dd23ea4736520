"""What a GA is made of. Each part has its formulas as text, and its sampler on the standard library."""
