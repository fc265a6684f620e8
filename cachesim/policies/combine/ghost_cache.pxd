cimport cython

from cachesim.policies.base cimport Policy
from cachesim.policies.combine.experts cimport Experts
from cachesim.structures.queue cimport Queue
from cachesim.structures.segments cimport Segments

cdef Py_ssize_t HELD, GHOSTS, DROPPED

@cython.final
cdef class GhostCache:
    cdef Policy policy
    cdef Segments pages
    cdef GhostCache rest
    cdef Queue strays
    cdef Py_ssize_t count, spare, lent
    cdef double weight
    cdef bint awaiting, faulted
    cdef int[::1] loan, owner, users
    cpdef grow(self, Py_ssize_t pages, int[::1] users)
    cpdef resize(self, long long capacity)
    cdef void describe(self, long long now, long long size, double cost) noexcept nogil
    cdef void prepare(self, Py_ssize_t page, double limit) noexcept nogil
    cdef Py_ssize_t serve(
        self, Py_ssize_t page, double room, double growth, bint was_held
    ) noexcept nogil
    cdef void report(self, Experts experts, Py_ssize_t index, double loss) noexcept nogil
    cdef Py_ssize_t victim(self, Py_ssize_t index) noexcept nogil
    cdef void release(self, Py_ssize_t page, bint erase) noexcept nogil
    cdef inline void _miss(self, Py_ssize_t page, double limit) noexcept nogil
    @cython.locals(number=Py_ssize_t)
    cdef inline void _admit(self, Py_ssize_t page, double limit) noexcept nogil
    cdef inline void _shrink(self, double limit) noexcept nogil
    cdef inline void _evict(self) noexcept nogil
    @cython.locals(number=Py_ssize_t)
    cdef void _erase(self, Py_ssize_t page) noexcept nogil
    cdef inline void _forget(self) noexcept nogil
    cdef inline void _hold(self, Py_ssize_t page, Py_ssize_t number) noexcept nogil
    cdef inline void _drop(self, Py_ssize_t page) noexcept nogil
    cdef inline Py_ssize_t _lend(self, Py_ssize_t page) noexcept nogil
    cdef inline void _take_back(self, Py_ssize_t number) noexcept nogil
