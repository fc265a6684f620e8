cimport cython

cdef unsigned long long MASK, STEP, FIRST_MIXER, SECOND_MIXER

@cython.final
cdef class Rng:
    cdef unsigned long long state
    cdef Py_ssize_t below(self, size_t limit) noexcept nogil
