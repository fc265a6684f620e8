from typing import Any

from cachesim.policies.saved import one_each, within
from cachesim.structures.arrays import floats
from cachesim.structures.rng import Rng

try:
    import cython
except ImportError:
    from cachesim.structures.intrinsics import cython
if not cython.compiled:
    from math import exp

LEAST_GAMMA = 1e-300  # so that no weight underflows to 0, from which it could not recover
GRAINS = 1 << 53


class Experts:
    """A probability for each of n experts, and one expert drawn from them: the leader.

    This is section 2.2 of Bansal, Buchbinder and Naor (2010), solved in closed form. An expert's
    weight, its probability plus gamma/n, is exponential in its dual variable. So a loss divides
    that weight by e^loss, all are scaled to keep their sum, and the process stops early if the
    probability reaches 0. With gamma = 0 it is their section 2.3.
    """

    def __init__(self, count: int, gamma: float, seed: int) -> None:
        self.count = count
        self.total = 1 + gamma
        self.floor = max(gamma, LEAST_GAMMA) / count
        self.weights, self.before, self.losses = floats(count), floats(count), floats(count)
        self.rng = Rng(seed)
        # A task system starts in a given state. Plain experts start level, or only one could lead.
        self.leader = 0 if gamma else self.rng.below(count)
        for expert in range(count):
            self.weights[expert] = self.floor + (expert == 0) if gamma else 1 / count

    def probability(self, expert: int) -> float:
        return self.weights[expert] - self.floor

    def charge(self, expert: int, loss: float) -> None:
        """Set an expert's loss for the next `update`."""
        self.losses[expert] = loss

    def update(self) -> None:
        """Learn from the losses. What they have in common changes nothing."""
        least = most = self.losses[0]
        for expert in range(1, self.count):
            least, most = min(least, self.losses[expert]), max(most, self.losses[expert])
        if least == most:
            return
        for expert in range(self.count):
            self.before[expert] = self.weights[expert]
        for expert in range(self.count):
            if self.losses[expert] > least:
                self._penalise(expert, self.losses[expert] - least)
        self._follow()

    def _penalise(self, loser: int, loss: float) -> None:
        rest = 0.0
        for expert in range(self.count):
            if expert != loser:
                rest += self.weights[expert]
        lowest = rest * self.floor / (self.total - self.floor)
        self.weights[loser] = max(self.weights[loser] * exp(-loss), lowest)
        scale = self.total / (rest + self.weights[loser])
        for expert in range(self.count):
            self.weights[expert] = max(self.weights[expert] * scale, self.floor)

    def _follow(self) -> None:
        """Change leader as seldom as the probabilities allow: as often as probability moves."""
        lost = self.before[self.leader] - self.weights[self.leader]
        if lost <= 0:
            return
        point = self.rng.below(GRAINS) * (self.before[self.leader] - self.floor) / GRAINS
        if point >= lost:
            return
        gained = 0.0
        for expert in range(self.count):
            gained += max(self.weights[expert] - self.before[expert], 0.0)
        point *= gained / lost
        for expert in range(self.count):
            if point >= 0 and self.weights[expert] > self.before[expert]:
                self.leader = expert
                point -= self.weights[expert] - self.before[expert]

    def save(self) -> Any:
        return [self.weights[expert] for expert in range(self.count)], self.leader, self.rng.state

    def restore(self, saved: Any) -> None:
        weights, leader, state = saved
        within(one_each(weights, self.count), self.floor, self.total + 1e-9)
        within([leader], 0, self.count - 1)
        self.leader, self.rng = leader, Rng(state)
        for expert, weight in enumerate(weights):
            self.weights[expert] = weight
