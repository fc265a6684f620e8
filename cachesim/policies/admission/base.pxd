cdef class Filter:
    cdef public double time
    cdef bint admits(self, long long key, double size) noexcept nogil
    cdef void wrote(self, double size) noexcept nogil

cdef class Both(Filter):
    cdef Filter first, second
    cdef bint admits(self, long long key, double size) noexcept nogil
    cdef void wrote(self, double size) noexcept nogil
