"""When each request's page is next requested."""

from cachesim.structures.arrays import ints


def fill_next_use(pages: memoryview, distinct: int, next_use: memoryview) -> None:
    """Store each request's next one for the same page, or the trace's length if there is none."""
    end = len(pages)
    from_end = ints(distinct)  # counting from the end lets zero mean never
    for index in range(end - 1, -1, -1):
        page = pages[index]
        next_use[index] = end - from_end[page]
        from_end[page] = end - index


def fill_next_positions(pages: memoryview, first: int, following: memoryview) -> None:
    """Replace each page by the position of its next request, for one batch of a longer trace.

    Batches come last first. `following` holds each page's earliest position after this batch.
    """
    for index in range(len(pages) - 1, -1, -1):
        page = pages[index]
        pages[index] = following[page]
        following[page] = first + index
