cimport cython

from cachesim.structures.intrinsics cimport bit_count, prefetch

@cython.final
cdef class StackDistance:
    cdef int[::1] stamps, stale_after
    cdef unsigned long long[::1] stale
    cdef long long[::1] level_start
    cdef Py_ssize_t now, end, levels
    @cython.locals(done=Py_ssize_t, end=Py_ssize_t, stamp=Py_ssize_t)
    cpdef measure(self, const int[::1] pages, int[::1] depths)
    @cython.locals(depth=Py_ssize_t)
    cdef inline Py_ssize_t _depth(self, Py_ssize_t stamp) noexcept nogil
    @cython.locals(one=cython.ulonglong, node=Py_ssize_t, own=int, sibling=int)
    cdef inline void _make_stale(self, Py_ssize_t stamp) noexcept nogil
    cdef _close_gaps(self)
    cdef _clear(self)
