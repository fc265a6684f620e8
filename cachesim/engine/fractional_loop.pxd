cimport cython

from cachesim.policies.primal_dual.fractional cimport FractionalCache
from cachesim.structures.compensated_sum cimport CompensatedSum

cdef double ENDLESS, ROUNDING

@cython.final
cdef class FractionalSimulation:
    cdef FractionalCache cache
    cdef double rent, used_at_start, price_at_start
    cdef double[::1] last_price
    cdef readonly CompensatedSum faults, loads, cost
    cdef CompensatedSum charged, refunded
    @cython.locals(index=Py_ssize_t)
    cpdef serve(self, const int[::1] pages, const double[::1] costs=*)
    cdef void _request(self, Py_ssize_t page, double cost) noexcept nogil
    cdef void _refund(self, double old_price, long long slots) noexcept nogil
