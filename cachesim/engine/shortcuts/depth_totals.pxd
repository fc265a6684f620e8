cimport cython

from cachesim.structures.compensated_sum cimport CompensatedSum

@cython.final
cdef class DepthTotals:
    cdef long long[::1] requests
    cdef double[::1] costs
    cdef CompensatedSum sum
    @cython.locals(place=Py_ssize_t)
    cpdef add(self, const int[::1] depths, const double[::1] costs)
    @cython.locals(place=Py_ssize_t)
    cpdef accumulate(self)
    cpdef tuple columns(self)
    cdef inline void _add_cost(self, Py_ssize_t place, double cost) noexcept nogil
