cimport cython

from cachesim.models.slots.paths cimport SlotPaths
from cachesim.optimal.beam cimport MASK, Beam
from cachesim.optimal.page_paths cimport PagePaths

cdef Py_ssize_t MOST_CHOICES
cdef double HINT

@cython.final
cdef class SlotBeam(Beam):
    cdef SlotPaths paths
    cdef PagePaths pool
    cdef const double[::1] pay
    cdef const int[::1] next_claim
    cdef Py_ssize_t slots, window, never, named, first, end
    cdef int[::1] claim, serving
    cdef double[::1] empty, holding, incoming, gains
    cpdef serve(self, Py_ssize_t start, Py_ssize_t end)
    cdef void _look_ahead(self, Py_ssize_t now) noexcept nogil
    @cython.locals(faults=bint, row=Py_ssize_t, slot=Py_ssize_t, named=Py_ssize_t)
    cdef void _request(self, Py_ssize_t now) noexcept nogil
    @cython.locals(row=Py_ssize_t, best=Py_ssize_t, score=double, worth=double)
    cdef void _offer_moves(self, Py_ssize_t survivor, Py_ssize_t named, Py_ssize_t now) noexcept nogil
    cdef inline Py_ssize_t _use(self, Py_ssize_t slot, Py_ssize_t now) noexcept nogil
    @cython.locals(worth=double, empty=double)
    cdef inline double _worth(self, Py_ssize_t slot, Py_ssize_t use, Py_ssize_t now) noexcept nogil
    @cython.locals(key=cython.ulonglong, kind=Py_ssize_t, old=Py_ssize_t)
    cdef inline unsigned long long _key_after(
        self, Py_ssize_t row, Py_ssize_t slot, Py_ssize_t now
    ) noexcept nogil
