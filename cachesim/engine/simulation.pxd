cimport cython

from cachesim.engine.cache cimport SimulatedCache
from cachesim.engine.lookahead cimport Lookahead
from cachesim.policies.base cimport Policy
from cachesim.structures.intrinsics cimport prefetch

cdef class Simulation(SimulatedCache):
    cdef readonly long long capacity
    cdef long long room, now
    cdef bint sized, sizes_change, has_failed
    cdef const long long[::1] sizes
    cdef long long[::1] given_sizes
    cdef int[::1] owner
    cdef Py_ssize_t spare
    cdef public object new_policy
    cdef bint goes_by_row, lists_victims, lists_faults
    cdef int[::1] victims, faulted
    cdef Py_ssize_t victim_count, fault_count
    @cython.locals(served=Py_ssize_t)
    cpdef serve(self, const int[::1] pages, const double[::1] costs=*)
    @cython.final
    cdef _start(self, Policy policy)
    @cython.final
    cdef inline void _describe(self, long long row, double cost) noexcept nogil
    cdef bint fits(self, Py_ssize_t page, long long now, long long size) noexcept nogil
    @cython.final
    @cython.locals(old=Py_ssize_t, new=Py_ssize_t, number=Py_ssize_t)
    cdef _add_numbers(self)
    @cython.final
    @cython.locals(ahead=Py_ssize_t, near_the_end=Py_ssize_t, before=cython.longlong, varies=bint, looks_ahead=bint)
    cdef Py_ssize_t _serve(
        self, Policy policy, const int[::1] pages, const double[::1] costs, Py_ssize_t start
    ) noexcept nogil
    @cython.final
    cdef inline bint _fault(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef bint _rents(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef inline void _forget(self) noexcept nogil
    cpdef unstick(self)
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint request(
        self, Py_ssize_t page, long long now, double cost, long long size
    ) noexcept nogil
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    @cython.locals(page=Py_ssize_t)
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    @cython.final
    cdef bint _resize_page(self, Py_ssize_t page, long long size) noexcept nogil
    @cython.final
    cdef inline void _note(self, Py_ssize_t page, bint succeeded) noexcept nogil
    @cython.final
    cdef inline bint _load(self, Py_ssize_t page, long long size, bint is_miss) noexcept nogil
    @cython.final
    cdef inline bint _evict(self, Py_ssize_t number) noexcept nogil
    @cython.final
    cdef inline Py_ssize_t _lend(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef inline void _take_back(self, Py_ssize_t number) noexcept nogil
    @cython.final
    cdef inline void _spare(self, Py_ssize_t number) noexcept nogil
    @cython.final
    cdef inline void _count_victim(self, Py_ssize_t page) noexcept nogil
    @cython.final
    cdef inline void _let_go(self, Py_ssize_t page, Py_ssize_t number) noexcept nogil
