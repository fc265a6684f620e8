cimport cython

from cachesim.policies.base cimport Policy
from cachesim.structures.intrinsics cimport prefetch
from cachesim.structures.compensated_sum cimport CompensatedSum

cdef Py_ssize_t LOOKAHEAD

@cython.final
cdef class Simulation:
    cdef Policy policy
    cdef long long capacity, room, now
    cdef bint sized, keeps_gil
    cdef const long long[::1] sizes
    cdef int[::1] loan, owner
    cdef Py_ssize_t spare
    cdef readonly long long faults, loads, evictions, missed_size
    cdef long long unit_costs
    cdef CompensatedSum other_costs
    @cython.locals(total=CompensatedSum)
    cpdef double cost(self)
    @cython.locals(served=Py_ssize_t)
    cpdef serve(self, const int[::1] pages, const double[::1] costs=*)
    cpdef resize(self, long long capacity)
    @cython.locals(old=Py_ssize_t, new=Py_ssize_t, number=Py_ssize_t)
    cdef _add_numbers(self)
    @cython.locals(near_the_end=Py_ssize_t, before=cython.longlong, varies=bint)
    cdef Py_ssize_t _serve(
        self, const int[::1] pages, const double[::1] costs, Py_ssize_t start
    ) noexcept nogil
    cdef inline bint _fault(self, Py_ssize_t page) noexcept nogil
    cdef inline bint _rents(self, Py_ssize_t page) noexcept nogil
    cdef inline void _forget(self) noexcept nogil
    cdef void request(self, Py_ssize_t page, Py_ssize_t now) noexcept nogil
    cdef inline bint _evict(self, Py_ssize_t number) noexcept nogil
    cdef inline Py_ssize_t _lend(self, Py_ssize_t page) noexcept nogil
    cdef inline void _take_back(self, Py_ssize_t number) noexcept nogil
    cdef inline void _spare(self, Py_ssize_t number) noexcept nogil
