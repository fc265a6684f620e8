cimport cython

cdef double ENDLESS

@cython.final
cdef class LevelPaths:
    cdef Py_ssize_t levels, distinct, warmup, block
    cdef const int[::1] pages
    cdef double[::1] price, ahead, due
    cdef unsigned char[::1] stays
    cdef int[::1] home, present
    @cython.locals(own=Py_ssize_t, end=Py_ssize_t, block=Py_ssize_t, now=Py_ssize_t)
    cpdef double cheapest(self, const double[::1] rents, int[::1] loaded, double[::1] ranks)
    @cython.locals(level=Py_ssize_t, end=Py_ssize_t, block=Py_ssize_t, now=Py_ssize_t)
    cpdef occupy(self, const int[::1] loaded, double[::1] demand)
