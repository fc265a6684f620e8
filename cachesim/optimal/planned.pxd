cimport cython

from cachesim.policies.admission.base cimport Filter
from cachesim.policies.base cimport Policy
from cachesim.structures.heap cimport Heap

cdef double LOWEST

cdef class Planned(Policy):
    cdef const double[::1] ranks
    cdef const unsigned char[::1] declined
    cdef const int[::1] next_use
    cdef bint foresees
    cdef Heap held
    cpdef grow(self, Py_ssize_t pages)
    cdef bint declines(self, Py_ssize_t page) noexcept nogil
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    @cython.final
    @cython.locals(is_spent=bint)
    cdef inline double _rank(self) noexcept nogil

cdef class Scripted(Filter):
    cdef const unsigned char[::1] declined
    @cython.locals(row=Py_ssize_t)
    cdef bint admits(self, long long key, double size) noexcept nogil
