cimport cython

from cachesim.structures.bitmap cimport Bitmap

@cython.final
cdef class FurthestFirst:
    cdef const int[::1] next_use
    cdef Bitmap awaited
    cdef long long warmup, free_slots, finished
    cdef readonly long long faults
    cpdef serve(self, Py_ssize_t start, Py_ssize_t end)
    cdef inline void _make_room(self, bint counted) noexcept nogil
