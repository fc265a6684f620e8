# Its inline methods are compiled into their callers.
cimport cython

cdef long long BITS, MOST, WRAP

@cython.final
cdef class Frequencies:
    cdef int[::1] entries
    cdef long long halvings
    cpdef grow(self, Py_ssize_t pages)
    cdef long long get(self, Py_ssize_t page) noexcept nogil
    cdef inline void set(self, Py_ssize_t page, long long count) noexcept nogil
    cdef inline void add(self, Py_ssize_t page) noexcept nogil
    cdef inline void halve(self) noexcept nogil
