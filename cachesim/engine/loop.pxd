# Its inline methods are compiled into their callers.
cimport cython

from cachesim.engine.cache cimport SimulatedCache
from cachesim.engine.lookahead cimport Lookahead
from cachesim.policies.base cimport Policy

cdef class Loop:
    cdef SimulatedCache cache, nearest, last
    cdef Lookahead lookahead
    cdef const int[::1] pages
    cdef const double[::1] costs
    cdef const long long[::1] sizes
    cdef bint has_costs, has_sizes
    @cython.locals(policy=Policy)
    cpdef serve(self, Py_ssize_t start, Py_ssize_t end)
    @cython.locals(hits=Py_ssize_t, row=Py_ssize_t, page=Py_ssize_t, loan=Py_ssize_t)
    cdef void run(self, Py_ssize_t start, Py_ssize_t end, Policy policy) noexcept nogil
    @cython.locals(page=Py_ssize_t)
    cdef inline void look_ahead(self, Py_ssize_t row, Py_ssize_t end) noexcept nogil
    @cython.locals(cost=double)
    cdef inline double cost_of(self, Py_ssize_t row) noexcept nogil
    @cython.locals(size=cython.longlong)
    cdef inline long long size_of(self, Py_ssize_t page) noexcept nogil
