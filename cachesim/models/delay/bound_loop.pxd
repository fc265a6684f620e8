cimport cython

from cachesim.policies.patience cimport shared_due

@cython.locals(due='double[::1]', waiters='int[::1]')
cpdef mark_spells(
    const int[::1] pages,
    const double[::1] times,
    Py_ssize_t distinct,
    double patience,
    double[::1] ended,
)
