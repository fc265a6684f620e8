cimport cython

from cachesim.engine.loop cimport Loop
from cachesim.policies.base cimport Policy
from cachesim.structures.heap cimport Heap

cdef double NEVER, EARLY

cdef class LatencyLoop(Loop):
    cdef Policy policy
    cdef Heap heap
    cdef const double[::1] times
    cdef const unsigned char[::1] absent
    cdef long long[::1] began, last_row, ring
    cdef double latency, soonest
    cdef bint by_cost, foresees, has_plan
    cdef Py_ssize_t head, tail, row
    cdef readonly double[::1] waits
    cdef readonly long long faults, delayed_hits, missed_size, waited, given_up
    cpdef serve(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(row=Py_ssize_t, page=Py_ssize_t, now=double, number=Py_ssize_t)
    cdef void run(self, Py_ssize_t start, Py_ssize_t end, Policy policy) noexcept nogil
    @cython.final
    cdef inline void _wait(self, Py_ssize_t page, Py_ssize_t row, double now) noexcept nogil
    @cython.locals(row=Py_ssize_t, page=Py_ssize_t, now=Py_ssize_t, is_last=bint)
    cdef void _end_fetches(self, double until) noexcept nogil
    @cython.final
    @cython.locals(latency=double)
    cdef inline double _latency(self, Py_ssize_t row) noexcept nogil
    @cython.final
    @cython.locals(end=double)
    cdef inline double _end_of(self, Py_ssize_t row) noexcept nogil
