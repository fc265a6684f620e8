from cachesim.policies.balance import Balance


class GreedyDual(Balance):
    """LRU with costs: each request resets its page's credit to its cost.

    Of the freedom that the paper leaves, this takes the choice that generalises LRU: credits fall
    as far as they may. Sizes do not affect credits.

    Paper: Young, "The k-server dual and loose competitiveness for paging", 1994
    Guarantee: in weighted paging, k/(k-h+1)
    """

    def hit(self, page: int) -> None:
        self.refile(page, self.floor + self.cost)
