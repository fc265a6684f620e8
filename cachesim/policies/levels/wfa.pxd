cimport cython

from cachesim.policies.levels.base cimport LevelPolicy
from cachesim.structures.queue cimport Queue
from cachesim.policies.levels.work_function cimport WorkFunction

cdef class WFA(LevelPolicy):
    cdef object levels
    cdef double reluctance
    cdef Py_ssize_t reach, most_pages, incoming
    cdef bint may_forget
    cdef readonly WorkFunction function
    cdef int[::1] name
    cdef Queue unused
    cpdef grow(self, Py_ssize_t pages)
    @cython.locals(best=Py_ssize_t)
    cdef Py_ssize_t choose(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t victim(self, Py_ssize_t level) noexcept nogil
    cdef void requested(self, Py_ssize_t page, bint loaded) noexcept nogil
    cdef void left(self, Py_ssize_t page, Py_ssize_t level) noexcept nogil
    cdef bint _wanted(self, Py_ssize_t name, Py_ssize_t level) noexcept nogil
    @cython.locals(name=Py_ssize_t)
    cdef Py_ssize_t _serve(self, Py_ssize_t page) noexcept nogil
    @cython.locals(name=Py_ssize_t)
    cdef Py_ssize_t _new_name(self) noexcept nogil
