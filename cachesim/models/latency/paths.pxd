cimport cython

cdef int FIRST, HIT, FAULT, DELAYED

@cython.final
cdef class Paths:
    cdef Py_ssize_t rows
    cdef long long capacity
    cdef bint must_load
    cdef const int[::1] next_use, following, point, passed
    cdef const long long[::1] sizes
    cdef const double[::1] delays, totals
    cdef double[::1] changes
    cdef readonly double[::1] if_fault, if_hit
    cdef readonly unsigned char[::1] kind
    cpdef double solve(self, const double[::1] totals, double[::1] changes)
    @cython.locals(row=Py_ssize_t, point=Py_ssize_t, after=Py_ssize_t, then=Py_ssize_t, dropping=double)
    cdef void _backwards(self) noexcept nogil
    @cython.locals(row=Py_ssize_t, point=Py_ssize_t, after=Py_ssize_t, then=Py_ssize_t, paid=double, kind=int, is_kept=bint)
    cdef double _forwards(self) noexcept nogil
    cdef inline void _go_on(
        self, Py_ssize_t row, Py_ssize_t first, Py_ssize_t least_end, Py_ssize_t then, bint is_kept
    ) noexcept nogil
    @cython.locals(is_loaded=bint)
    cdef inline bint _is_loaded(self, Py_ssize_t row) noexcept nogil
    @cython.locals(rent=double)
    cdef inline double _keeping(self, Py_ssize_t row, Py_ssize_t first, Py_ssize_t then) noexcept nogil
