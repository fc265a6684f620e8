cimport cython

cdef double NEVER
cdef Py_ssize_t MOST_WAITERS

@cython.locals(held=double, absent=double)
cpdef double cost_with_rent(
    const double[::1] steps, const double[::1] lead, double price, double rent
)

@cython.locals(
    waiting='double[::1]', served=double, held=double, least=double, most=Py_ssize_t, count=Py_ssize_t
)
cpdef double cost_with_delay(
    const double[::1] steps, const double[::1] lead, double price, double rate
)
