cimport cython
from libc.math cimport ceil, exp, exp2, log2

from cachesim.policies.primal_dual.fractional cimport FractionalCache

cdef double ENDLESS, RENEWED_AT
cdef Py_ssize_t TERMS

cdef class UnroundedCache(FractionalCache):
    cdef double reach
    cdef double[::1] speed, whole_at, series
    cpdef grow(self, Py_ssize_t pages)
    cdef void request(self, Py_ssize_t page, double cost, double rent) noexcept nogil
    cdef void _tune(self, long long bound) noexcept nogil
    cdef void _rescale(self, long long bound) noexcept nogil
    cdef double _level_of(self, double cost) noexcept nogil
    cdef double _age(self, Py_ssize_t page) noexcept nogil
    cdef double _birth(self, Py_ssize_t page, Py_ssize_t group, double age) noexcept nogil
    cdef void _tally(self, Py_ssize_t page, Py_ssize_t group, double sign) noexcept nogil
    cdef void _sum_afresh(self, Py_ssize_t group) noexcept nogil
    @cython.locals(index=Py_ssize_t)
    cdef void _clear_series(self, Py_ssize_t group) noexcept nogil
    @cython.locals(power=Py_ssize_t)
    cdef void _expand(self, Py_ssize_t page, Py_ssize_t group, double sign) noexcept nogil
    @cython.locals(power=Py_ssize_t)
    cdef double _gain(self, Py_ssize_t group, double pace, double rise) noexcept nogil
    cdef bint _has_one_pace(self) noexcept nogil
    cdef double _rise_to_next_loss(self) noexcept nogil
