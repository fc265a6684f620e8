cimport cython

from cachesim.policies.slots.base cimport SlotPolicy
from cachesim.structures.heap cimport Heap

cdef class PlannedSlots(SlotPolicy):
    cdef long long warmup
    cdef const int[::1] first_layout, plan
    cdef void serve(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil

cdef class Farsighted(SlotPolicy):
    cdef const int[::1] pages, slots, next_use, next_claim, page_claim, first_claim
    cdef long long never
    cdef int[::1] claim, best_copy
    cdef unsigned char[::1] ranked
    cdef Heap ranking
    cpdef grow(self, Py_ssize_t pages)
    cpdef widen(self, Py_ssize_t slots)
    @cython.locals(best=Py_ssize_t, general=bint)
    cdef void serve(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil
    @cython.locals(slot=Py_ssize_t)
    cdef inline Py_ssize_t _slot_to_load(self) noexcept nogil
    cdef inline long long _lasts(self, Py_ssize_t slot, Py_ssize_t page) noexcept nogil
    @cython.locals(use=cython.longlong)
    cdef inline void _rank(
        self, Py_ssize_t slot, Py_ssize_t page, long long general_use
    ) noexcept nogil
