cimport cython

from cachesim.policies.admission.chance cimport Chance

cdef double HEAD_START

cdef class Budget(Chance):
    cdef double period, rate, credit, began, last
    cdef bint has_begun
    @cython.locals(earned=double, reserve=double)
    cdef bint admits(self, long long key, double size) noexcept nogil
    cdef void wrote(self, double size) noexcept nogil
