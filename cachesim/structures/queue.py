from cachesim.structures.arrays import grown, ints


class Queue:
    """Pages in order from front to back, as a circular doubly linked list. Every step is O(1).

    Page -1 is the sentinel that joins the back to the front. A page's two links sit side by side,
    so that they share a cache line.
    """

    def __init__(self) -> None:
        self.links = ints(2)
        self._link(-1, -1)

    def grow(self, pages: int) -> None:
        self.links = grown(self.links, 2 * pages + 2)

    def before(self, page: int) -> int:
        return self.links[2 * page + 2]

    def after(self, page: int) -> int:
        return self.links[2 * page + 3]

    def is_empty(self) -> bool:
        return self.after(-1) == -1

    def remove(self, page: int) -> None:
        self._link(self.before(page), self.after(page))

    def push(self, page: int) -> None:
        """Add a page at the back."""
        self._link(self.before(-1), page)
        self._link(page, -1)

    def add(self, page: int, in_front: bool) -> None:
        anchor = -1 if in_front else self.before(-1)
        self._link(page, self.after(anchor))
        self._link(anchor, page)

    def insert(self, page: int, successor: int) -> None:
        """Add a page just before another, or at the back with -1."""
        self._link(self.before(successor), page)
        self._link(page, successor)

    def clear(self) -> None:
        self._link(-1, -1)

    def pop(self) -> int:
        """Take the page at the front."""
        page = self.after(-1)
        self._link(-1, self.after(page))
        return page

    def renew(self, page: int) -> None:
        """Move a page to the back."""
        # Reading all first is quicker where a processor's reads must wait for its writes.
        before, after, last = self.before(page), self.after(page), self.before(-1)
        self._link(before, after)
        self._link(before if last == page else last, page)
        self._link(page, -1)

    def pages(self) -> list[int]:
        pages = []
        page = self.after(-1)
        while page != -1:
            pages.append(page)
            page = self.after(page)
        return pages

    def _link(self, first: int, second: int) -> None:
        self.links[2 * first + 3] = second
        self.links[2 * second + 2] = first
