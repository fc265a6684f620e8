cimport cython

from cachesim.engine.simulation cimport Simulation
from cachesim.structures.heap cimport Heap

cdef int ABSENT, HELD, PARENT, IN_LINE, PINNED

cdef class TreeCache(Simulation):
    cdef const int[::1] pages, depths, depth_of, parent_of
    cdef unsigned char[::1] state
    cdef int[::1] children, pinned
    cdef long long[::1] marked_at
    cdef long long slots, marks
    cdef Py_ssize_t count, with_policy, pinned_count, first_row
    cdef Heap line
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint fits(self, Py_ssize_t page, long long now, long long size) noexcept nogil
    @cython.locals(is_held=bint)
    cdef bint request(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    @cython.locals(number=Py_ssize_t)
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    @cython.final
    @cython.locals(at=Py_ssize_t)
    cdef inline void _begin_prompt(self, Py_ssize_t first_row) noexcept nogil
    @cython.final
    cdef inline bint _make_room_for(self, Py_ssize_t page) noexcept nogil
    @cython.final
    @cython.locals(page=Py_ssize_t)
    cdef inline bint _evict_leaf(self) noexcept nogil
    @cython.final
    @cython.locals(number=Py_ssize_t, page=Py_ssize_t)
    cdef inline Py_ssize_t _marked(self) noexcept nogil
    @cython.final
    @cython.locals(row=Py_ssize_t, is_there=bint)
    cdef inline bint _is_of_the_prompt(self, Py_ssize_t page) noexcept nogil
    @cython.final
    @cython.locals(parent=Py_ssize_t)
    cdef inline void _leave(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef inline void _line_up(self, Py_ssize_t page) noexcept nogil
