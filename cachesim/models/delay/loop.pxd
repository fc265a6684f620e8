cimport cython

from cachesim.engine.simulation cimport Simulation
from cachesim.policies.patience cimport is_due, shared_due
from cachesim.structures.heap cimport Heap

@cython.final
cdef class DelayLoop:
    cdef Simulation cache
    cdef const int[::1] pages, next_use
    cdef const double[::1] times
    cdef double patience, tie
    cdef bint foresees
    cdef Heap due
    cdef int[::1] waiters, last_fault, last_request, earlier, tied
    cdef readonly double[::1] waits
    cdef readonly Py_ssize_t faults
    cpdef serve(self, Py_ssize_t start, Py_ssize_t end)
    cpdef advance(self, double until=*)
    @cython.locals(due=double, now=double)
    cdef inline void _arrive(self, Py_ssize_t request) noexcept nogil
    @cython.locals(due=double, second=double, count=Py_ssize_t)
    cdef inline void _join_ties(self) noexcept nogil
    @cython.locals(now=double)
    cdef inline void _load_due(self, double until) noexcept nogil
