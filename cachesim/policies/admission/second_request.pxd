cimport cython

from cachesim.policies.admission.base cimport Filter

cdef class SecondRequest(Filter):
    cdef double history, reach, total, taken_over
    cdef bint is_live, in_pages, counts_pages
    cdef double[::1] by_page
    cdef dict newer, older
    @cython.locals(noted=double)
    cdef bint admits(self, long long key, double size) noexcept nogil
    @cython.locals(noted=double)
    cdef double _noted_live(self, long long key) noexcept nogil
    cdef void _note_live(self, long long key) noexcept nogil
