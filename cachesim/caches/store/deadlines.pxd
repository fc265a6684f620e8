cimport cython

from cachesim.caches.intrinsics cimport exchange, put_at
from cachesim.structures.heap cimport Heap
from cachesim.structures.queue cimport Queue

cdef double INFINITY
cdef int NOWHERE, IN_QUEUE, IN_HEAP

@cython.final
cdef class Deadlines:
    cdef list when, lifetimes
    cdef unsigned char[::1] places
    cdef Queue queue
    cdef Heap heap
    cdef double last_rank, soonest
    cdef long long filed
    cdef grow(self, Py_ssize_t numbers)
    cdef inline bint needs_heap(self, lifetime, double rank) noexcept
    cdef bint has_heap(self) noexcept
    cdef void add(self, Py_ssize_t number, deadline, lifetime, double rank) noexcept
    cdef remove(self, Py_ssize_t number, list garbage)
    cdef Py_ssize_t first_due(self, now) except -2
    cdef bint is_due(self, Py_ssize_t number, now) except -1
    cdef list numbers(self)
    cdef bint _has_passed(self, Py_ssize_t number, now) except -1
    cdef inline Py_ssize_t _first_in_heap(self) noexcept
    cdef double _in_seconds(self, Py_ssize_t number) except? -1
