cimport cython

from cachesim.policies.base cimport Policy
from cachesim.structures.queue cimport Queue

cdef Py_ssize_t ANY_TIER

cdef class LevelPolicy(Policy):
    cdef Py_ssize_t level_count, tier_count, target
    cdef long long[::1] slots, filled, hits, loads, used
    cdef double[::1] price
    cdef int[::1] tier, home
    cdef public long long counted_from
    cdef long long served
    cdef double history
    cdef Queue order
    cdef Py_ssize_t choose(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t victim(self, Py_ssize_t level) noexcept nogil
    cdef void requested(self, Py_ssize_t page, bint loaded) noexcept nogil
    cdef void left(self, Py_ssize_t page, Py_ssize_t level) noexcept nogil
    @cython.final
    cdef Py_ssize_t level_of(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef bint is_full(self, Py_ssize_t level) noexcept nogil
    @cython.final
    cdef Py_ssize_t oldest(self, Py_ssize_t level) noexcept nogil
    @cython.final
    cdef Py_ssize_t next_oldest(self, Py_ssize_t page) noexcept nogil
    @cython.final
    @cython.locals(best=Py_ssize_t)
    cdef Py_ssize_t stalest(self, Py_ssize_t tier) noexcept nogil
    @cython.final
    cdef Py_ssize_t destination(self) noexcept nogil
    cpdef grow(self, Py_ssize_t pages)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t forget(self) noexcept nogil
    @cython.final
    cdef bint _precedes(self, Py_ssize_t level, Py_ssize_t other) noexcept nogil
    @cython.final
    @cython.locals(best=Py_ssize_t)
    cdef Py_ssize_t _cheapest_in_use(self) noexcept nogil
    @cython.final
    cdef void _move(self, Py_ssize_t page, Py_ssize_t level) noexcept nogil
    @cython.final
    cdef void _append(self, Py_ssize_t page, Py_ssize_t level) noexcept nogil
