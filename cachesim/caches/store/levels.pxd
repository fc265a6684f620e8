cimport cython

from cachesim.caches.store.base cimport Store, Write
from cachesim.policies.levels.base cimport LevelPolicy

cdef class LevelStore(Store):
    cdef LevelPolicy leveled
    cpdef bint write(self, Write request, bint may_evict) except -1
    cpdef decline(self, Write request)
    @cython.locals(level=Py_ssize_t)
    cpdef Py_ssize_t level_of(self, key, long long hashed) except -2
    cdef Py_ssize_t _add(self, Py_ssize_t number, Write request) except -1
    cdef _replace(self, Py_ssize_t number, Write request)
