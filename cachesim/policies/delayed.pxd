cimport cython

from cachesim.policies.base cimport Policy
from cachesim.structures.queue cimport Queue

cdef double NEARLY

cdef class Delayed(Policy):
    cdef readonly Policy inner
    cdef readonly double threshold
    cdef double history
    cdef tuple given
    cdef long long[::1] rents
    cdef unsigned char[::1] known
    cdef Queue declined, unwanted
    cdef Py_ssize_t declined_count
    cpdef grow(self, Py_ssize_t pages)
    cpdef resize(self, long long capacity)
    @cython.locals(declined=bint)
    cdef bint declines(self, Py_ssize_t page) noexcept nogil
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    @cython.locals(page=Py_ssize_t)
    cdef Py_ssize_t forget(self) noexcept nogil
    cdef inline void _pass_on(self) noexcept nogil
    cdef inline void _release(self, Py_ssize_t page) noexcept nogil
    cdef inline void _list(self, Py_ssize_t page, long long rents) noexcept nogil
    cdef inline void _unlist(self, Py_ssize_t page) noexcept nogil

cdef class DelayedPolicy(Delayed):
    pass

cdef class DelayedLRU(Delayed):
    pass

cdef class DelayedFIFO(Delayed):
    pass

cdef class DelayedClock(Delayed):
    pass

cdef class DelayedFWF(Delayed):
    pass
