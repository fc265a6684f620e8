# C wraps at 64 bits by itself; the mask makes plain Python draw the same numbers.
MASK = 0xFFFFFFFFFFFFFFFF
STEP = 0x9E3779B97F4A7C15
FIRST_MIXER = 0xBF58476D1CE4E5B9
SECOND_MIXER = 0x94D049BB133111EB


class Rng:
    """Seeded random numbers that need no GIL: SplitMix64 (Steele, Lea and Flood, 2014)."""

    def __init__(self, seed: int) -> None:
        self.state = seed & MASK

    def below(self, limit: int) -> int:
        """A number from 0 to `limit` - 1. Its bias is under `limit` / 2^64."""
        self.state = (self.state + STEP) & MASK
        bits = self.state
        bits = ((bits ^ (bits >> 30)) * FIRST_MIXER) & MASK
        bits = ((bits ^ (bits >> 27)) * SECOND_MIXER) & MASK
        return (bits ^ (bits >> 31)) % limit
