from cachesim.policies.admission.base cimport Filter
from cachesim.structures.rng cimport Rng

cdef class Chance(Filter):
    cdef double chance
    cdef Rng rng
    cdef bint admits(self, long long key, double size) noexcept nogil
