cimport cython

from cachesim.engine.cache cimport SimulatedCache
from cachesim.policies.admission.base cimport Filter

cdef class Filtered(SimulatedCache):
    cdef SimulatedCache inner
    cdef Filter admission
    cdef const long long[::1] weights
    cdef const double[::1] seconds
    cdef bint has_weights, has_times
    cdef long long declined, written
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint fits(self, Py_ssize_t page, long long now, long long size) noexcept nogil
    cdef bint request(
        self, Py_ssize_t page, long long now, double cost, long long size
    ) noexcept nogil
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    cdef Py_ssize_t expire(self, Py_ssize_t number) noexcept nogil
    @cython.final
    cdef inline bint _declines(self, Py_ssize_t page, long long now, long long size) noexcept nogil
    @cython.final
    cdef inline void _note(self, Py_ssize_t page, long long size, bint is_write) noexcept nogil
    cpdef unstick(self)
