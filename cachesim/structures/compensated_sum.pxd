cimport cython

@cython.final
cdef class CompensatedSum:
    cdef double rounded, rest
    cdef void add(self, double amount) noexcept nogil
    cpdef double value(self) noexcept
