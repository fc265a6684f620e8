# Its inline methods are compiled into their callers.
cimport cython

from cachesim.policies.base cimport Policy
from cachesim.structures.segments cimport Segments

cdef Py_ssize_t GHOSTS, DROPPED

cdef class Segmented(Policy):
    cdef Segments queues
    cdef double capacity, room, history, incoming
    cpdef grow(self, Py_ssize_t pages)
    cpdef resize(self, long long capacity)
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t forget(self) noexcept nogil
    cdef Py_ssize_t surplus(self) noexcept nogil
    @cython.final
    cdef inline void load(self, Py_ssize_t page, Py_ssize_t segment) noexcept nogil
    @cython.final
    cdef long long held_count(self) noexcept nogil
    @cython.final
    cdef inline double held_weight(self) noexcept nogil
