"""The mutation operators. A problem names the one that it is analysed under."""

from boundcalc.components.mutations import bitwise, swaps

MUTATIONS = {"bitwise": bitwise.MUTATION, "swaps": swaps.MUTATION}
