cimport cython

from cachesim.policies.base cimport Policy
from cachesim.policies.slots.base cimport SlotPolicy
from cachesim.policies.slots.layout cimport Layout
from cachesim.structures.queue cimport Queue

cdef int UNKNOWN, HELD, DISPLACED, REMEMBERED, CHECKS_A_REQUEST

cdef class SlotAdapter(Policy):
    cdef readonly SlotPolicy inner
    cdef Layout layout
    cdef Py_ssize_t slot, checks
    cdef unsigned char[::1] state
    cdef Queue displaced, remembered
    cpdef grow(self, Py_ssize_t pages)
    cdef bint is_narrow(self, Py_ssize_t slot) noexcept
    cdef widen(self, Py_ssize_t slot)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t forget(self) noexcept nogil
    cdef inline void _become(self, Py_ssize_t page, int state) noexcept nogil
