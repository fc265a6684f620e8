# Its inline methods are compiled into their callers.
cimport cython

from cachesim.policies.slots.chains cimport Chains
from cachesim.structures.queue cimport Queue

@cython.final
cdef class Layout:
    cdef readonly long long capacity, loads, evictions
    cdef readonly Py_ssize_t width, reach
    cdef Py_ssize_t unused, logged
    cdef Chains holders
    cdef Queue emptied
    cdef bint logging
    cdef int[::1] log
    cpdef Py_ssize_t width_for(self, Py_ssize_t slot, Py_ssize_t requests) noexcept
    cpdef widen(self, Py_ssize_t width)
    cdef inline Py_ssize_t vacant(self) noexcept nogil
    cdef inline void load(self, Py_ssize_t slot, Py_ssize_t page) noexcept nogil
    cdef void empty(self, Py_ssize_t slot) noexcept nogil
    cdef inline bint serves(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil
