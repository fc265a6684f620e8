# Its inline methods are compiled into their callers.
cimport cython

from cachesim.engine.lookahead cimport Lookahead
from cachesim.policies.base cimport Policy
from cachesim.structures.compensated_sum cimport CompensatedSum

cdef class SimulatedCache:
    cdef readonly Policy policy
    cdef readonly int[::1] loan
    cdef Py_ssize_t numbers, served
    cdef bint is_stuck
    cdef readonly bint keeps_gil
    cdef object error
    cdef Lookahead lookahead
    cdef readonly long long faults, loads, evictions, missed_size
    cdef long long unit_costs, direct_hits
    cdef CompensatedSum other_costs
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint fits(self, Py_ssize_t page, long long now, long long size) noexcept nogil
    cdef bint request(
        self, Py_ssize_t page, long long now, double cost, long long size
    ) noexcept nogil
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef void update(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    cdef Py_ssize_t expire(self, Py_ssize_t number) noexcept nogil
    cdef inline void count_fault(self, double cost, long long size) noexcept nogil
    cdef inline bint ready(self) noexcept nogil
    cdef bint _recover(self) noexcept nogil
    cdef void _try_to_unstick(self) noexcept
    cpdef unstick(self)
    @cython.locals(total=CompensatedSum)
    cpdef double cost(self)
