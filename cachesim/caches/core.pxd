from cachesim.caches.state cimport CacheState
from cachesim.caches.store.base cimport Store, Write

cdef object ABSENT

cdef class CacheCore:
    cdef readonly CacheState _cachesim_state
    cpdef _cachesim_adopt(self, CacheState state)
