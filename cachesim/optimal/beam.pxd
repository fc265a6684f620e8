cimport cython

cdef double INFINITY, MARGIN
cdef unsigned long long MASK, FIRST_MULTIPLIER, SECOND_MULTIPLIER

cdef class Beam:
    cdef Py_ssize_t width, stride, count, offers, worst
    cdef double best_score
    cdef int[::1] rows, taken, row_of, parents, moves, new_rows, past_parents, past_moves
    cdef double[::1] costs, scores
    cdef unsigned long long[::1] keys, offered_keys
    @cython.final
    @cython.locals(bits=cython.ulonglong)
    cdef unsigned long long mixed(self, unsigned long long number) noexcept nogil
    @cython.final
    @cython.locals(at=Py_ssize_t, full=bint)
    cdef void offer(self, double score, unsigned long long key, int parent, int move) noexcept nogil
    @cython.final
    @cython.locals(count=Py_ssize_t, row=Py_ssize_t, at=Py_ssize_t)
    cdef void advance(self, Py_ssize_t now) noexcept nogil
    @cython.final
    cdef void note(self, Py_ssize_t now, Py_ssize_t survivor, int parent, int move) noexcept nogil
    @cython.locals(best=Py_ssize_t, now=Py_ssize_t, at=Py_ssize_t)
    cpdef best_moves(self, int[::1] moves)
    @cython.final
    cdef void _copy(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil
