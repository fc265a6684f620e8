import math

EULER_GAMMA = 0.5772156649015329


def harmonic(k: int) -> float:
    """H(k) = 1 + 1/2 + ... + 1/k."""
    if k < 1000:
        return math.fsum(1 / term for term in range(1, k + 1))
    return (
        math.log(k) + EULER_GAMMA + 1 / (2 * k) - 1 / (12 * k * k)
    )  # the next term is below 1e-14
