cimport cython
from libc.math cimport exp2, expm1, floor, log1p, log2

from cachesim.structures.queue cimport Queue
from cachesim.structures.compensated_sum cimport CompensatedSum
from cachesim.policies.primal_dual.tournament cimport Tournament

cdef double ENDLESS, SLACK, LIFE

cdef class Births(Tournament):
    cdef double[::1] birth
    cpdef grow(self, Py_ssize_t pages, Py_ssize_t groups)
    cdef double rank(self, Py_ssize_t page) noexcept nogil

cdef class FractionalCache:
    cdef long long capacity, bound, requests, steps
    cdef readonly double price
    cdef double epsilon, offset, growth, first_level, slope, sum_lasts
    cdef Py_ssize_t count, class_count, most_classes
    cdef Births births
    cdef Queue gone
    cdef CompensatedSum scratch
    cdef int[::1] classes
    cdef double[::1] level, clock, absent, summed_at, earliest, pace, lost_up_to
    @cython.locals(old=Py_ssize_t, classes=Py_ssize_t, index=Py_ssize_t)
    cpdef grow(self, Py_ssize_t pages)
    cdef bint has(self, Py_ssize_t page) noexcept nogil
    cdef double missing(self, Py_ssize_t page) noexcept nogil
    cdef double filled(self, Py_ssize_t group) noexcept nogil
    cdef double used(self) noexcept nogil
    cdef void request(self, Py_ssize_t page, double cost, double rent) noexcept nogil
    cdef void drop(self, Py_ssize_t page) noexcept nogil
    @cython.locals(excess=double)
    cdef void make_room(self, long long room, double most_rise) noexcept nogil
    cdef void thin_out(self, Py_ssize_t most) noexcept nogil
    @cython.locals(rescaled=bint)
    cdef bint resize(self, long long capacity) noexcept nogil
    cdef void _tune(self, long long bound) noexcept nogil
    cdef void _rescale(self, long long bound) noexcept nogil
    cdef double _age(self, Py_ssize_t page) noexcept nogil
    cdef double _birth(self, Py_ssize_t page, Py_ssize_t group, double age) noexcept nogil
    cdef void _tally(self, Py_ssize_t page, Py_ssize_t group, double sign) noexcept nogil
    cdef void _add(
        self, Py_ssize_t page, Py_ssize_t group, double birth, long long stamp
    ) noexcept nogil
    cdef double _level_of(self, double cost) noexcept nogil
    @cython.locals(place=Py_ssize_t, index=Py_ssize_t)
    cdef Py_ssize_t _class_of(self, double level) noexcept nogil
    @cython.locals(place=Py_ssize_t, index=Py_ssize_t)
    cdef void _close(self, Py_ssize_t group) noexcept nogil
    cdef Py_ssize_t _cheapest(self) noexcept nogil
    @cython.locals(same=bint)
    cdef void _set_paces(self) noexcept nogil
    cdef double _rise_to_loss(self, Py_ssize_t group) noexcept nogil
    cdef double _rise_to_next_loss(self) noexcept nogil
    cdef double _bulk(self, Py_ssize_t group) noexcept nogil
    cdef double _shed_by(self, double rise) noexcept nogil
    cdef double _gain(self, Py_ssize_t group, double pace, double rise) noexcept nogil
    cdef bint _has_one_pace(self) noexcept nogil
    @cython.locals(surplus=double)
    cdef double _rise_that_sheds(self, double excess, double most) noexcept nogil
    @cython.locals(due=bint, index=Py_ssize_t)
    cdef void _raise_price(self, double rise) noexcept nogil
    cdef void _tidy(self, Py_ssize_t group) noexcept nogil
    cdef void _sum_afresh(self, Py_ssize_t group) noexcept nogil
