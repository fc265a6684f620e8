cimport cython

from cachesim.policies.base cimport Policy
from cachesim.policies.patience cimport is_due
from cachesim.structures.kinetic cimport KineticTournament

cdef Py_ssize_t WINDOWS, DELAY, WINDOW_END, LAST_TIME, LAST_REQUEST, FIELDS

cdef class LRUMAD(Policy):
    cdef double[::1] facts
    cdef long long requests
    cdef int[::1] page_in_trace
    cdef KineticTournament ranks
    cpdef grow(self, Py_ssize_t pages)
    @cython.locals(at=Py_ssize_t)
    cdef void hear(self, Py_ssize_t page, double latency) noexcept nogil
    @cython.locals(at=Py_ssize_t, mean_delay=double)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
