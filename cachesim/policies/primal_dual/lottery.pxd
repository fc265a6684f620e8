from libc.math cimport log1p, sqrt

from cachesim.policies.primal_dual.fractional cimport FractionalCache
from cachesim.policies.primal_dual.tournament cimport Tournament

cdef double NEVER, ALMOST_ALL

cdef class Lottery(Tournament):
    cdef FractionalCache fractions
    cdef bint odds, lowest
    cdef double[::1] scale
    cpdef grow(self, Py_ssize_t pages, Py_ssize_t groups)
    cdef void enter(self, Py_ssize_t page, double threshold) noexcept nogil
    cdef void leave(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t draw(self, Py_ssize_t group) noexcept nogil
    cdef double key(self, Py_ssize_t page) noexcept nogil
    cdef double rank(self, Py_ssize_t page) noexcept nogil
    cdef double safe_until(
        self, Py_ssize_t winner, double high, Py_ssize_t loser, double low
    ) noexcept nogil
    cdef double _gain_to_cross(
        self, Py_ssize_t upper, double upper_key, Py_ssize_t lower, double lower_key
    ) noexcept nogil
    cdef double _part(self, Py_ssize_t page, double key) noexcept nogil
    cdef double _measure(self, double part) noexcept nogil
