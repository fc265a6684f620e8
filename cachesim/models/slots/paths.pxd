cimport cython

@cython.final
cdef class SlotPaths:
    cdef const int[::1] next_use, slots
    cdef const unsigned char[::1] warm
    cdef double[::1] empty, holding, beyond
    cdef unsigned char[::1] keeps
    @cython.locals(start=Py_ssize_t, now=Py_ssize_t, least=double)
    cpdef double serve(self, int slot, const double[::1] pay, int[::1] served)
    @cython.locals(last=Py_ssize_t, following=Py_ssize_t, now=Py_ssize_t)
    @cython.locals(empty=double, kept=double, dropped=double, holding=double)
    cdef void _solve(
        self, int slot, const double[::1] pay, Py_ssize_t start, Py_ssize_t end
    ) noexcept nogil
