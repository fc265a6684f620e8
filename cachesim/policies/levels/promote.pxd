cimport cython

from cachesim.policies.levels.base cimport LevelPolicy

cdef double EMPTY_SLOT_SHARE

cdef class Promote(LevelPolicy):
    cdef double threshold, patience
    cdef double[::1] spent
    cpdef grow(self, Py_ssize_t pages)
    cdef Py_ssize_t choose(self, Py_ssize_t page) noexcept nogil
    cdef void requested(self, Py_ssize_t page, bint loaded) noexcept nogil
    cdef void left(self, Py_ssize_t page, Py_ssize_t level) noexcept nogil
    cdef inline bint _has_earned(self, Py_ssize_t page, Py_ssize_t level) noexcept nogil
