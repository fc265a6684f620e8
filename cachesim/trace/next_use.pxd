cimport cython

@cython.locals(from_end='int[::1]')
cpdef fill_next_use(const int[::1] pages, Py_ssize_t distinct, int[::1] next_use)
cpdef fill_next_positions(long long[::1] pages, long long first, long long[::1] following)
