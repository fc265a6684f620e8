cimport cython

from cachesim.structures.compensated_sum cimport CompensatedSum

@cython.final
cdef class StackDistance:
    cdef const int[::1] pages
    cdef int[::1] depth, last, repeated
    cdef Py_ssize_t repeats
    cpdef measure(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(count=Py_ssize_t)
    cdef inline Py_ssize_t _repeated_until(self, Py_ssize_t time) noexcept nogil
    cdef inline void _mark_repeated(self, Py_ssize_t time) noexcept nogil

@cython.locals(total=CompensatedSum)
cpdef accumulate(double[::1] values)
