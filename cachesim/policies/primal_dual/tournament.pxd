cimport cython

cdef double FOREVER

cdef class Tournament:
    cdef int[::1] root, size, group, parent, children, best
    cdef double[::1] sure_until
    cdef long long[::1] stamp
    cdef double rank(self, Py_ssize_t page) noexcept nogil
    cdef double safe_until(
        self, Py_ssize_t winner, double high, Py_ssize_t loser, double low
    ) noexcept nogil
    cpdef grow(self, Py_ssize_t pages, Py_ssize_t groups)
    @cython.final
    cdef Py_ssize_t group_of(self, Py_ssize_t page) noexcept nogil
    @cython.final
    @cython.locals(above=Py_ssize_t, node=Py_ssize_t, bits=Py_ssize_t, link=Py_ssize_t)
    cdef void add(self, Py_ssize_t page, Py_ssize_t group, long long stamp) noexcept nogil
    @cython.final
    @cython.locals(leaf=Py_ssize_t, node=Py_ssize_t, child=Py_ssize_t, side=Py_ssize_t)
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef Py_ssize_t winner(self, Py_ssize_t group, double clock) noexcept nogil
    @cython.locals(page=Py_ssize_t)
    cdef void annul(self) noexcept nogil
    cdef Py_ssize_t first(self, Py_ssize_t group) noexcept nogil
    @cython.locals(following=Py_ssize_t, above=Py_ssize_t)
    cdef Py_ssize_t after(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef Py_ssize_t _first_child(self, Py_ssize_t page) noexcept nogil
    @cython.final
    @cython.locals(above=Py_ssize_t)
    cdef void _relink(self, Py_ssize_t old, Py_ssize_t new) noexcept nogil
    @cython.final
    @cython.locals(
        winner=Py_ssize_t, loser=Py_ssize_t, child=Py_ssize_t, side=Py_ssize_t,
        high=double, low=double, until=double, safe=double,
    )
    cdef Py_ssize_t _settle(self, Py_ssize_t node, double clock) noexcept nogil
