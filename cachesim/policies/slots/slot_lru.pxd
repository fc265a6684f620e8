from cachesim.policies.slots.base cimport SlotPolicy
from cachesim.structures.queue cimport Queue

cdef class SlotLRU(SlotPolicy):
    cdef Queue order
    cpdef widen(self, Py_ssize_t slots)
    cdef void serve(self, Py_ssize_t page, Py_ssize_t slot) noexcept nogil
    cdef Py_ssize_t next_victim(self) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
