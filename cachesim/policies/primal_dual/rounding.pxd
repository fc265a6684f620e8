cimport cython

from cachesim.policies.base cimport Policy
from cachesim.policies.primal_dual.fractional cimport FractionalCache
from cachesim.policies.primal_dual.lottery cimport Lottery
from cachesim.structures.rng cimport Rng
from cachesim.structures.queue cimport Queue

cdef Py_ssize_t GRAINS
cdef double NEGLIGIBLE

cdef class Rounding(Policy):
    cdef FractionalCache fractions
    cdef Rng rng
    cdef double share_offset
    cdef Py_ssize_t held_count
    cdef bint incoming
    cdef double[::1] threshold
    cdef unsigned char[::1] held, queued
    cdef Lottery candidates
    cdef Queue spent, unwanted
    cpdef grow(self, Py_ssize_t pages)
    cpdef resize(self, long long capacity)
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t forget(self) noexcept nogil
    cdef double _random_fraction(self) noexcept nogil
    @cython.locals(known=bint)
    cdef void _request(self, Py_ssize_t page, double cost, double rent) noexcept nogil
    cdef void _fit(self, long long slots) noexcept nogil
    cdef void _annul(self) noexcept nogil
    cdef void _note_losses(self) noexcept nogil
    @cython.locals(crowded=Py_ssize_t, occupied=Py_ssize_t, dealt=Py_ssize_t, total=double)
    cdef Py_ssize_t _crowded_class(self) noexcept nogil
    cdef void _hold(self, Py_ssize_t page, bint held) noexcept nogil
    cdef void _take_in(self, Py_ssize_t page) noexcept nogil
    cdef void _list(self, Py_ssize_t page) noexcept nogil
    cdef void _unlist(self, Py_ssize_t page) noexcept nogil
