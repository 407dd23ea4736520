"""The mutations of bit strings, by the names that users give. A problem on another space names its own."""

from boundcalc.components.mutations import bitwise, flips, heavy_tailed

MUTATIONS = {"bitwise": bitwise.FAMILY, "heavy-tailed": heavy_tailed.FAMILY, "flips": flips.FAMILY}
