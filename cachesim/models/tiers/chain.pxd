cimport cython

from cachesim.engine.cache cimport SimulatedCache
from cachesim.engine.simulation cimport Simulation

cdef class Tier:
    cdef readonly SimulatedCache cache
    cdef readonly Tier rest
    cdef bint in_bytes
    cdef public long long hits, written
    @cython.final
    cdef bint holds(self, Py_ssize_t page) noexcept nogil
    cdef bint request(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef void store(
        self, Py_ssize_t page, long long now, double cost, long long size, bint only_if_held
    ) noexcept nogil
    @cython.final
    @cython.locals(number=Py_ssize_t)
    cdef bint remove(self, Py_ssize_t page, bint has_expired) noexcept nogil
    @cython.final
    @cython.locals(number=Py_ssize_t)
    cdef bint take(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef inline bint _request(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    @cython.final
    cdef inline void _store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil

cdef class ExclusiveTier(Tier):
    cdef Simulation source
    cdef Tier next
    cdef bint varies
    cdef double[::1] costs
    cdef long long[::1] sizes
    @cython.locals(is_held=bint, is_hit=bint)
    cdef bint request(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef void store(
        self, Py_ssize_t page, long long now, double cost, long long size, bint only_if_held
    ) noexcept nogil
    @cython.final
    @cython.locals(at=Py_ssize_t, victim=Py_ssize_t)
    cdef inline void _pass_victims_on(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil

cdef class Chain(SimulatedCache):
    cdef Tier first
    cdef SimulatedCache last
    cdef list tiers
    cdef object latencies
    cdef const long long[::1] weights
    cdef bint has_weights
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint request(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef void update(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    @cython.final
    cdef inline void _write(
        self, Py_ssize_t page, long long now, double cost, long long size, bint only_if_held
    ) noexcept nogil
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    cdef Py_ssize_t expire(self, Py_ssize_t number) noexcept nogil
    @cython.final
    cdef inline void _note(self, Py_ssize_t page) noexcept nogil
    cpdef unstick(self)
