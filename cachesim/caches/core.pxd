cimport cython

from cachesim.caches.intrinsics cimport hash_of, may_be_awaited
from cachesim.caches.state cimport CacheState
from cachesim.caches.store.base cimport Store, Write
from cachesim.caches.store.flights cimport Flight

cdef object ABSENT

cdef class CacheCore:
    cdef readonly CacheState _cachesim_state
    cpdef _cachesim_adopt(self, CacheState state)

cpdef tuple evicted(CacheCore cache, Store store, tuple item)
cdef _remove(CacheCore cache, key)
cdef _remove_absent(CacheCore cache, key)
cdef _get_through_subclass(CacheCore cache, key, default)
cdef _through_subclass(CacheCore cache, key, bint removing)
