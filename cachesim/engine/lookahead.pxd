# Its inline methods are compiled into their callers.
cimport cython

from cachesim.structures.intrinsics cimport prefetch

@cython.final
cdef class Lookahead:
    cdef bint pays
    cdef const unsigned char[::1] first, second, third
    cdef Py_ssize_t first_step, second_step, third_step
    cdef inline void fetch(self, Py_ssize_t number) noexcept nogil
