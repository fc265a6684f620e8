cpdef double shared_due(double due, double now, Py_ssize_t waiters, Py_ssize_t among) noexcept nogil
cpdef bint is_due(double due, double now) noexcept nogil
