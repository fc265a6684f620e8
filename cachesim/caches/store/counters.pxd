cimport cython

from cachesim.structures.compensated_sum cimport CompensatedSum

cdef long long MOST_OPEN_READS, NO_HASH

@cython.final
cdef class Counters:
    cdef long long requests, faults, loads, evictions, open_read
    cdef CompensatedSum cost
    cdef dict earlier_reads
    cpdef void fault(self) noexcept
    cdef failed_read(self, long long hashed)
    cdef bint follows_read(self, long long hashed) except -1
