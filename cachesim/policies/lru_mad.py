from cachesim.policies.base import Policy, Setting
from cachesim.policies.patience import is_due
from cachesim.structures.arrays import floats, grown, ints
from cachesim.structures.kinetic import KineticTournament

WINDOWS, DELAY, WINDOW_END, LAST_TIME, LAST_REQUEST, FIELDS = 0, 1, 2, 3, 4, 5
MODELS: tuple[str, ...] = ("latency", "sizes", "costs", "admission")


class LRUMAD(Policy):
    """Evict the page whose faults would delay least, for the time since its last request.

    A page's requests fall into windows, each as long as a fetch. Had the first of a window been a
    fault, all in it would have waited until its end. A page's rank is that aggregate delay, as a
    mean over its windows, divided by the time since its last request. Among equals, the least
    recently requested goes. As in the paper, the windows of every page are kept.

    Paper: Atre, Sherry, Wang and Berger, "Caching with delayed hits", 2020
    Guarantee: none
    """

    models = MODELS
    bytes_a_page = 48

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.facts = floats(FIELDS * setting.distinct)  # by the trace's page
        self.requests = 0
        self.page_in_trace = ints()
        self.ranks = KineticTournament()

    def grow(self, pages: int) -> None:
        self.page_in_trace = grown(self.page_in_trace, pages)
        self.ranks.grow(pages)

    def hear(self, page: int, latency: float) -> None:
        at = FIELDS * page
        if is_due(self.facts[at + WINDOW_END], self.instant):
            self.facts[at + WINDOWS] += 1
            self.facts[at + WINDOW_END] = self.instant + latency
            self.facts[at + DELAY] += latency
        else:
            self.facts[at + DELAY] += self.facts[at + WINDOW_END] - self.instant
        self.requests += 1
        self.facts[at + LAST_TIME], self.facts[at + LAST_REQUEST] = self.instant, self.requests

    def hit(self, page: int) -> None:
        at = FIELDS * self.page_in_trace[page]
        mean_delay = self.facts[at + DELAY] / self.facts[at + WINDOWS]
        self.ranks.put(page, mean_delay, self.facts[at + LAST_TIME], self.facts[at + LAST_REQUEST])

    def evict(self) -> int:
        page = self.ranks.lowest(self.instant)
        self.ranks.remove(page)
        return page

    def admit(self, page: int) -> None:
        self.page_in_trace[page] = self.faulting
        self.hit(page)

    def remove(self, page: int) -> None:
        self.ranks.remove(page)
