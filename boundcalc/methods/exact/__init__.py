"""The exact time of an EA with one parent. `method` builds the parent's Markov chain, and `chain` solves it."""
