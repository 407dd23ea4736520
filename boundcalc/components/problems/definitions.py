"""Problems that are only a name for a `--fitness`. Their levels are derived, like those of a user's own."""

from typing import NamedTuple


class Defined(NamedTuple):
    name: str
    fitness: str


DEFINITIONS = {
    "plateau": Defined("Plateau", "n-r if n-r <= ones < n else ones"),
    "cliff": Defined("Cliff", "ones if ones <= n-d else ones-d+1/2"),
    "twomax": Defined("TwoMax", "max(ones, n-ones)"),
    "trap": Defined("Trap", "n+1 if ones == n else n-ones"),
    "hurdle": Defined("Hurdle", "-ceil((n-ones)/w) - ((n-ones) mod w)/w"),
    "dlb": Defined("DeceptiveLeadingBlocks", "leading_blocks(2, 1-ones)"),
}
