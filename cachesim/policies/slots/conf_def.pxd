cimport cython

from cachesim.policies.slots.base cimport SlotPolicy
from cachesim.policies.slots.chains cimport Chains
from cachesim.structures.queue cimport Queue

cdef int OWED, COVERED, PINNED, C2, G1, G2, D, F, MARKS

cdef class ConfDef(SlotPolicy):
    cdef long long defensive, base, claimed
    cdef long long[::1] page_marks, slot_marks
    cdef int[::1] cover
    cdef unsigned char[::1] guarding
    cdef Chains homes
    cdef Queue free, guards, second_choice
    cpdef grow(self, Py_ssize_t pages)
    cpdef widen(self, Py_ssize_t slots)
    cdef void serve(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t next_victim(self) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef bint remembers(self, Py_ssize_t page) noexcept nogil
    @cython.locals(displaced=Py_ssize_t, frozen=bint, full=bint)
    cdef inline void _specific(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil
    cdef inline void _cover(self, Py_ssize_t page) noexcept nogil
    cdef inline Py_ssize_t _select(self) noexcept nogil
    cdef inline Py_ssize_t _take(self, Py_ssize_t slot, Py_ssize_t page, int mark) noexcept nogil
    cdef inline void _unmark(self, Py_ssize_t slot) noexcept nogil
    cdef inline void _set_home(self, Py_ssize_t slot, Py_ssize_t page) noexcept nogil
    @cython.locals(queued=bint)
    cdef inline void _appoint(self, Py_ssize_t slot, bint guarding) noexcept nogil
    @cython.locals(in_front=bint)
    cdef inline void _enqueue(self, Py_ssize_t slot) noexcept nogil
    cdef inline void _dequeue(self, Py_ssize_t slot) noexcept nogil
    cdef inline bint _in_l(self, Py_ssize_t page) noexcept nogil
    cdef inline void _start_phase(self) noexcept nogil
