from cachesim.policies.segmented cimport Segmented
from cachesim.policies.combine.ghost_cache cimport GhostCache
from cachesim.policies.combine.experts cimport Experts

cdef Py_ssize_t HELD, GHOSTS, DROPPED

cdef class Combine(Segmented):
    cdef GhostCache ghosts
    cdef readonly Experts experts
    cdef int[::1] users
    cdef double epsilon, requests, all_costs
    cpdef grow(self, Py_ssize_t pages)
    cpdef resize(self, long long capacity)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t surplus(self) noexcept nogil
    cdef inline void _serve(self, Py_ssize_t page, double old_weight, bint was_held) noexcept nogil
