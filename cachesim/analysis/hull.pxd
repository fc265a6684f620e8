cimport cython

@cython.locals(
    mean=double, runs=Py_ssize_t, index=Py_ssize_t,
    origin=cython.longlong, first=cython.longlong, end=cython.longlong,
)
cpdef Py_ssize_t pool_gains(long long[::1] firsts, long long[::1] ends, double[::1] gains)
