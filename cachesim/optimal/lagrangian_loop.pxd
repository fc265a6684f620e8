cimport cython

@cython.locals(
    low=Py_ssize_t, high=Py_ssize_t, profit=double, slope=double, demand=double, stiffness=double
)
cpdef add_pressure(
    const int[::1] first,
    const int[::1] end,
    const long long[::1] size,
    const double[::1] saving,
    const double[::1] total_price,
    double softness,
    double[::1] steps,
)
