from cachesim.policies.admission.base cimport Filter

cdef class Size(Filter):
    cdef double largest
    cdef bint admits(self, long long key, double size) noexcept nogil
