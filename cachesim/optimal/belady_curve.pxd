cimport cython

from cachesim.structures.bitmap cimport Bitmap

@cython.final
cdef class Timeline:
    cdef int[::1] partner, fixed_load

@cython.final
cdef class Bisection:
    cdef tuple timelines
    cdef unsigned char[::1] dropped
    cdef int[::1] moved_to
    cdef Bitmap open
    @cython.locals(event=Py_ssize_t)
    cdef _lay_out(self, const int[::1] next_use, Py_ssize_t warmup, Timeline line, int[::1] opened)
    @cython.locals(source=Timeline, target=Timeline, middle=Py_ssize_t)
    cpdef split(self, Py_ssize_t depth, Py_ssize_t start, Py_ssize_t end, long long slots)
    @cython.locals(held=Py_ssize_t, drops=Py_ssize_t)
    cdef Py_ssize_t _drop_furthest(
        self, Timeline line, Py_ssize_t start, Py_ssize_t end, long long slots
    ) noexcept nogil
    @cython.locals(last_kept=Py_ssize_t, last_dropped=Py_ssize_t, place=Py_ssize_t, held=int)
    cdef void _separate(
        self, Timeline source, Timeline target, Py_ssize_t start, Py_ssize_t middle, Py_ssize_t end
    ) noexcept nogil
