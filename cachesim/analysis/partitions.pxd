cimport cython

@cython.locals(tenant=Py_ssize_t, index=Py_ssize_t)
cpdef mark_faults(
    const int[::1] tenants,
    const long long[::1] depths,
    const long long[::1] slots,
    long long[::1] held,
    unsigned char[::1] faults,
)

@cython.locals(blocks=Py_ssize_t, index=Py_ssize_t, most=double, offer=double)
cpdef add_tenant(
    double[::1] saved, const long long[::1] shares, const double[::1] savings, int[::1] choice
)
