"""From the operators of a GA to G1 and G2: choosing the pressure, δ and γ0, and applying a corollary."""
