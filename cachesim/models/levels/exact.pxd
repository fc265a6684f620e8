cimport cython

from cachesim.policies.levels.states cimport LevelStates

cdef double ENDLESS

@cython.final
cdef class LevelSearch:
    cdef LevelStates states
    cdef readonly Py_ssize_t size
    cdef Py_ssize_t warmup
    cdef double[::1] price
    cdef const int[::1] pages
    cdef long long[::1] position, latest
    cpdef back(self, Py_ssize_t now, const double[::1] after, double[::1] before)
    cdef void _load(
        self, Py_ssize_t now, Py_ssize_t level, const double[::1] after, double[::1] before
    ) noexcept nogil
    cdef void _hit(
        self, Py_ssize_t level, const double[::1] after, double[::1] before
    ) noexcept nogil
    @cython.locals(
        state=Py_ssize_t, best_level=Py_ssize_t, best_position=Py_ssize_t, shift=Py_ssize_t
    )
    cpdef forward(
        self, Py_ssize_t now, const double[::1] after, int[::1] loaded, double[::1] ranks
    )
    cdef inline double _price_at(self, Py_ssize_t now, Py_ssize_t level) noexcept nogil
