cimport cython

from cachesim.policies.levels.states cimport LevelStates

cdef double ENDLESS

@cython.final
cdef class WorkFunction:
    cdef list slots
    cdef LevelStates states
    cdef double[::1] distance, values, scratch, least
    cdef long long[::1] position, old_width
    cdef double best_score, best_distance
    cdef Py_ssize_t best_state
    cpdef make_room(self, Py_ssize_t pages)
    cdef Py_ssize_t add_page(self) noexcept nogil
    cdef void renew_page(self, Py_ssize_t page) noexcept nogil
    cdef void serve(self, Py_ssize_t page) noexcept nogil
    cdef void follow(self, Py_ssize_t page, double reluctance) noexcept nogil
    @cython.locals(holds=bint)
    cdef void _search(
        self, Py_ssize_t level, Py_ssize_t start, double so_far, bint serves, double weight
    ) noexcept nogil
    cdef inline void _change_from(
        self, Py_ssize_t level, Py_ssize_t start, bint marked
    ) noexcept nogil
