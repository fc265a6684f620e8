from cachesim.policies.base cimport Policy
from cachesim.structures.heap cimport Heap

cdef class Planned(Policy):
    cdef const double[::1] ranks
    cdef const unsigned char[::1] declined
    cdef Heap held
    cpdef grow(self, Py_ssize_t pages)
    cdef bint declines(self, Py_ssize_t page) noexcept nogil
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
