cimport cython

from cachesim.engine.lookahead cimport Lookahead
from cachesim.policies.slots.base cimport SlotPolicy
from cachesim.policies.slots.layout cimport Layout

@cython.final
cdef class SlotLoop:
    cdef SlotPolicy policy
    cdef Layout layout
    cdef Lookahead by_page, by_slot
    cdef readonly long long faults, loading, specific_loading
    cpdef serve(self, const int[::1] pages, const int[::1] slots, Py_ssize_t start)
    @cython.locals(fault=bint)
    cdef bint _serve(
        self, const int[::1] pages, const int[::1] slots, Py_ssize_t start
    ) noexcept nogil
