from cachesim.policies.base cimport Policy
from cachesim.structures.bag cimport Bag
from cachesim.structures.rng cimport Rng

cdef class Random(Policy):
    cdef Bag held
    cdef Rng rng
    cpdef grow(self, Py_ssize_t pages)
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
