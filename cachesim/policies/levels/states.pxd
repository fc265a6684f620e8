cimport cython

@cython.final
cdef class LevelStates:
    cdef readonly Py_ssize_t levels, room, pages, size, most_states
    cdef long long[::1] slots, width, stride, first_set, first_member, counts
    cdef unsigned char[::1] marks
    cdef int[::1] members
    cpdef void use(self, Py_ssize_t pages) noexcept nogil
    cdef Py_ssize_t member(
        self, Py_ssize_t level, Py_ssize_t rank, Py_ssize_t position
    ) noexcept nogil
    cdef bint holds(self, Py_ssize_t level, Py_ssize_t rank, Py_ssize_t page) noexcept nogil
    cdef void mark(self, Py_ssize_t page) noexcept nogil
    cdef bint marked(self, Py_ssize_t level, Py_ssize_t rank) noexcept nogil
    cdef Py_ssize_t first_choice(self, Py_ssize_t level, Py_ssize_t rank) noexcept nogil
    @cython.locals(result=Py_ssize_t)
    cdef Py_ssize_t replaced(
        self, Py_ssize_t level, Py_ssize_t rank, Py_ssize_t position, Py_ssize_t page
    ) noexcept nogil
    @cython.locals(position=Py_ssize_t)
    cdef Py_ssize_t without(self, Py_ssize_t level, Py_ssize_t rank, Py_ssize_t page) noexcept nogil
    cdef inline Py_ssize_t _sets(self, Py_ssize_t pages, Py_ssize_t most) noexcept nogil
    cdef void _list_members(self, Py_ssize_t level) noexcept nogil
