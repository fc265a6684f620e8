cimport cython

cdef double NEVER, LIGHTEST

@cython.final
cdef class KineticTournament:
    cdef Py_ssize_t leaves
    cdef double[::1] weight, born, order, until
    cdef int[::1] winner
    @cython.locals(node=Py_ssize_t)
    cpdef grow(self, Py_ssize_t pages)
    cdef void put(self, Py_ssize_t page, double weight, double born, double order) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t lowest(self, double now) noexcept nogil
    @cython.locals(node=Py_ssize_t)
    cdef inline void _unsettle(self, Py_ssize_t page) noexcept nogil
    @cython.locals(one=Py_ssize_t, other=Py_ssize_t, until=double)
    cdef Py_ssize_t _winner(self, Py_ssize_t node, double now) noexcept nogil
    @cython.locals(lead=double)
    cdef inline bint _precedes(self, Py_ssize_t page, Py_ssize_t other, double now) noexcept nogil
    @cython.locals(own=double)
    cdef inline double _lead(self, Py_ssize_t page, Py_ssize_t other, double now) noexcept nogil
    @cython.locals(closing=double)
    cdef inline double _overtaken(self, Py_ssize_t page, Py_ssize_t other, double now) noexcept nogil
