from cachesim.policies.base cimport Policy
from cachesim.policies.slots.layout cimport Layout

cdef class SlotPolicy(Policy):
    cdef readonly Layout layout
    cdef readonly long long phases
    cpdef grow(self, Py_ssize_t pages)
    cpdef widen(self, Py_ssize_t slots)
    cdef void serve(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t next_victim(self) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef bint remembers(self, Py_ssize_t page) noexcept nogil
