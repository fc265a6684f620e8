cimport cython

from cachesim.engine.cache cimport SimulatedCache

cdef unsigned long long MASK, MULTIPLIER, INCREMENT

cdef class ServerCache(SimulatedCache):
    cdef unsigned char[::1] stale
    cdef Py_ssize_t stale_count
    cdef const long long[::1] weights
    cdef const double[::1] times, lifetimes
    cdef bint has_weights, weighs_rows, has_times, has_lifetimes
    cdef double lifetime, time, next_chore
    cdef unsigned long long state
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint request(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    @cython.locals(was_held=Py_ssize_t)
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    cdef Py_ssize_t expire(self, Py_ssize_t number) noexcept nogil
    cdef void free(self, Py_ssize_t page) noexcept nogil
    cdef void evict(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t below(self, unsigned long long limit) noexcept nogil
    @cython.final
    cdef inline void _arrive(self, Py_ssize_t row) noexcept nogil
    @cython.final
    @cython.locals(was_held=bint, weight=cython.longlong, ttl=double)
    cdef inline void _put(self, Py_ssize_t page, Py_ssize_t row) noexcept nogil
    cdef void touch(self, Py_ssize_t page) noexcept nogil
    cdef bint link(self, Py_ssize_t page, long long weight, double ttl, bint was_held) noexcept nogil
    cdef void unlink(self, Py_ssize_t page) noexcept nogil
    cdef void do_chores(self) noexcept nogil
