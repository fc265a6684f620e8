cimport cython

from cachesim.optimal.beam cimport MASK, Beam
from cachesim.optimal.page_paths cimport PagePaths

ctypedef unsigned long long Key

cdef int HIT, LOAD, WAIT, PEND, KINDS
cdef double SLACK, PENDING_SHARE, HINT

@cython.locals(spare='int[::1]', unused=Py_ssize_t, count=Py_ssize_t, waited=double)
cpdef Py_ssize_t assign_columns(PagePaths paths, int[::1] columns) except -1

cpdef tuple decoded(int move)

@cython.final
cdef class DelayBeam(Beam):
    cdef PagePaths paths
    cdef const int[::1] columns
    cdef Py_ssize_t slots, never, pending, due
    cdef int[::1] waiters
    cdef double[::1] ranks
    cpdef serve(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(key=Key, count=Py_ssize_t, victim=Py_ssize_t, second=Py_ssize_t)
    @cython.locals(row=Py_ssize_t, base=Py_ssize_t, column=Py_ssize_t, waiting=Py_ssize_t)
    @cython.locals(pending=Py_ssize_t, due=Py_ssize_t, kind=int, following=Py_ssize_t)
    @cython.locals(score=double, total=double, lowest=double, next_lowest=double, rank=double)
    cdef void _offer_moves(self, Py_ssize_t survivor, Py_ssize_t now) noexcept nogil
    cdef inline void _offer_load(
        self, Py_ssize_t survivor, Py_ssize_t now, Py_ssize_t slot, double score, Key key
    ) noexcept nogil
    @cython.locals(loss=double)
    cdef inline void _offer_to_stay(
        self, Py_ssize_t survivor, Py_ssize_t now, int kind, double score, Key key,
        Py_ssize_t pending, Py_ssize_t due, double lowest,
    ) noexcept nogil
    @cython.locals(row=Py_ssize_t, base=Py_ssize_t, kind=int, slot=Py_ssize_t)
    cdef inline void _move(self, Py_ssize_t survivor, Py_ssize_t now) noexcept nogil
    @cython.locals(waited=double)
    cdef inline double _until_next(self, Py_ssize_t now, Py_ssize_t waiters) noexcept nogil
    @cython.locals(waited=double)
    cdef inline double _wait_cost(self, Py_ssize_t now, Py_ssize_t waiters) noexcept nogil
    cdef inline double _added(self, Py_ssize_t request, Py_ssize_t waiters) noexcept nogil
    cdef inline Key _waiters_key(self, Key request, Key waiters) noexcept nogil
    cdef inline Key _pending_key(self, Py_ssize_t pending, Py_ssize_t due) noexcept nogil
