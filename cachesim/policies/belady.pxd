cimport cython

from cachesim.policies.base cimport Policy
from cachesim.structures.bitmap cimport Bitmap

cdef class Belady(Policy):
    cdef const int[::1] requested, next_use
    cdef Py_ssize_t finished_count
    cdef bint tracks
    cdef Bitmap awaited
    cdef int[::1] number, finished, awaiting
    cpdef grow(self, Py_ssize_t pages)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef inline void _await(self, Py_ssize_t page) noexcept nogil
