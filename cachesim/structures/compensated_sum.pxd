# Its inline methods are compiled into their callers.
cimport cython

@cython.final
cdef class CompensatedSum:
    cdef double rounded, rest
    cdef inline void add(self, double amount) noexcept nogil
    cpdef double value(self) noexcept
