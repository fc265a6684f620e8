cimport cython

from cachesim.policies.levels.base cimport LevelPolicy
from cachesim.structures.heap cimport Heap

@cython.final
cdef class Ranking:
    cdef Heap heap
    cdef Ranking rest
    cdef bint last
    cdef Py_ssize_t pop(self, Py_ssize_t tier) noexcept nogil
    cdef void file(
        self, Py_ssize_t tier, Py_ssize_t page, double rank, long long now, bint is_new
    ) noexcept nogil

cdef class PlannedLevels(LevelPolicy):
    cdef const int[::1] loaded
    cdef const double[::1] ranks
    cdef Ranking ranking
    cdef Py_ssize_t doomed
    cpdef grow(self, Py_ssize_t pages)
    cdef Py_ssize_t choose(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t victim(self, Py_ssize_t level) noexcept nogil
    cdef void requested(self, Py_ssize_t page, bint loaded) noexcept nogil
