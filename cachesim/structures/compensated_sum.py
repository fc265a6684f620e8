class CompensatedSum:
    """A sum of floats that keeps what each addition rounds away (Knuth's two-sum).

    A plain sum drifts, which could put a policy's cost just below the optimum's.
    """

    def __init__(self, rounded: float = 0.0, rest: float = 0.0) -> None:
        self.rounded, self.rest = float(rounded), float(rest)

    def add(self, amount: float) -> None:
        rounded = self.rounded + amount
        added = rounded - self.rounded
        self.rest += (self.rounded - (rounded - added)) + (amount - added)
        self.rounded = rounded

    def value(self) -> float:
        return self.rounded + self.rest
