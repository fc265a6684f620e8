cimport cython

from cachesim.structures.intrinsics cimport prefetch

@cython.final
cdef class FifoLanes:
    cdef list slots, loads
    cdef int[::1] leaves_at
    @cython.locals(
        slots='int[16]', loads='int[16]', first=Py_ssize_t, lane=Py_ssize_t, is_fault=int, renewed=int
    )
    cpdef serve(self, const int[::1] pages)
