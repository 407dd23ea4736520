"""The paper's toy algorithm (Corollary 1). It is no GA, so it gives z_j, δ and γ0 itself."""

M, Z, DELTA, GAMMA0 = "n", "1/3", "1/3", "1/2"
REASON = "Level j is the number j. An offspring is one of the better half of the population, plus 1, 0 or −1."
G1 = "every parent is in A_≥j, and gains 1 with probability 1/3"
G2 = "a parent is in A_≥j+1 with probability 2γ, and stays there with probability 2/3"
