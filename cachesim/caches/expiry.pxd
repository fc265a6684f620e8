cimport cython
from cpython.time cimport PyTime_MonotonicRaw as monotonic_ns

from cachesim.caches.intrinsics cimport is_entry
from cachesim.caches.store.base cimport Write

cdef double INFINITY, NAN
cdef dict IN_TIME
cdef Py_ssize_t POSITION

@cython.final
cdef class Expiry:
    cdef readonly object timer, ttl
    cdef object ttu, compute, last, origin, real
    cdef dict holds
    cdef double grain, seconds
    cdef double quick_now(self) noexcept
    cpdef now(self)
    cpdef last_reading(self)
    cdef bint stamp(self, Write request, now, ttl) except -1
    cdef bint stamp_by_ttu(self, Write request, now, key) except -1
    cpdef double rank_of(self, deadline, lifetime) except? -1
    cdef bint _settle(self, Write request, now, deadline, lifetime) except -1
    cdef _lifetime(self, now, ttl)

cpdef double in_seconds(span) except? -1
