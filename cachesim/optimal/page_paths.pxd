cimport cython

cdef int LOAD, PASS, WAIT
cdef Py_ssize_t MOST_WAITERS
cdef double TOLERANCE

@cython.final
cdef class PagePaths:
    cdef const int[::1] next_use
    cdef const unsigned char[::1] opens, warm
    cdef const double[::1] times, rents
    cdef double rate, least
    cdef Py_ssize_t cells_a_request, never, best_point
    cdef readonly Py_ssize_t cells
    cdef double[::1] holding, absent, total
    cdef unsigned char[::1] keeps
    cdef long long[::1] first_cell
    cdef int[::1] waiters, choices
    @cython.locals(paid=double, now=Py_ssize_t)
    cpdef double solve(self, const double[::1] prices, const double[::1] rents)
    @cython.locals(count=Py_ssize_t, choice=Py_ssize_t)
    cpdef add_demand(self, int[::1] changes, int[::1] served)
    cpdef advise(self, double[::1] ranks, unsigned char[::1] passes)
    cdef double rank(self, Py_ssize_t request) noexcept nogil
    cdef inline double if_absent(self, Py_ssize_t request, Py_ssize_t waiters) noexcept nogil
    cdef inline Py_ssize_t _cell(self, Py_ssize_t request, Py_ssize_t waiters) noexcept nogil
    cdef inline double _head_start(self, Py_ssize_t request) noexcept nogil
    @cython.locals(dropped=double, saved=double, allowed=Py_ssize_t, count=Py_ssize_t)
    cdef inline void _solve(self, Py_ssize_t now, double price) noexcept nogil
    @cython.locals(rate=double, waited=double, kept=double)
    cdef inline void _wait(
        self, Py_ssize_t now, Py_ssize_t following, Py_ssize_t count, double dropped
    ) noexcept nogil
    @cython.locals(least=double, later=double, earlier=double, middle=Py_ssize_t)
    cdef void _load_between(
        self, Py_ssize_t low, Py_ssize_t high, double since, double rate, double kept
    ) noexcept nogil
    cdef inline void _consider(self, double cost, Py_ssize_t choice) noexcept nogil
