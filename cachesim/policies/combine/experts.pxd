cimport cython
from libc.math cimport exp

from cachesim.structures.rng cimport Rng

cdef long long GRAINS

@cython.final
cdef class Experts:
    cdef readonly Py_ssize_t count, leader
    cdef double total, floor
    cdef double[::1] weights, before, losses
    cdef Rng rng
    cpdef void charge(self, Py_ssize_t expert, double loss) noexcept nogil
    cpdef void update(self) noexcept nogil
    cdef inline void _penalise(self, Py_ssize_t loser, double loss) noexcept nogil
    cdef inline void _follow(self) noexcept nogil
