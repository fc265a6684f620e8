cimport cython

from cachesim.structures.heap cimport Heap

cdef long long FAR
cdef int ALONG, BACK, UNSEEN, DEFERRED, QUEUED, SETTLED

@cython.final
cdef class Flow:
    cdef Py_ssize_t nodes, stride, tight_count, deferred_count
    cdef long long level
    cdef const int[::1] first, end, by_end
    cdef const long long[::1] saving
    cdef unsigned char[::1] kept, state
    cdef int[::1] leaving, arriving, idle, via, tight, deferred
    cdef long long[::1] potential, distance
    cdef Heap queue
    @cython.locals(gap=Py_ssize_t)
    cdef void _index_gaps(self) noexcept nogil
    @cython.locals(gap=Py_ssize_t, node=Py_ssize_t)
    cdef void _search(self) noexcept nogil
    cdef inline void _offer(self, Py_ssize_t node, long long distance, int via) noexcept nogil
    @cython.locals(node=Py_ssize_t)
    cdef inline Py_ssize_t _nearest(self) noexcept nogil
    @cython.locals(node=Py_ssize_t)
    cdef void _augment(self) noexcept nogil
