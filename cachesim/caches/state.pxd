cimport cython

from cachesim.caches.store.slots cimport SlotStore
from cachesim.caches.store.base cimport Store, Write
from cachesim.caches.store.counters cimport Counters

cdef double INFINITY

@cython.final
cdef class CacheState:
    cdef readonly Store store
    cdef readonly Counters counters
    cdef readonly object settings
    cdef CacheState predecessor
    cdef readonly object policy_class
    cdef object new_store, ttl, timer, checked_at
    cdef public tuple watchers
    cdef bint sized, priced, slotted, plugged_in
    cdef public bint requeues, watches_popitem, has_missing, customised
    cdef list expire(self, cache, time)
    cpdef Store current(self, cache)
    cpdef Py_ssize_t slot_number(self, slot) except -2
    cdef read(self, cache, key, long long hashed, Py_ssize_t slot)
    cdef remove(self, cache, key)
    @cython.locals(request=Write)
    cdef Write request(self, cache, key, long long hashed, value, cost)
    cdef put_or_raise(self, cache, Write request)
    cdef put(self, cache, Write request)
    cdef inline stamp(self, cache, Write request)
    cdef write(self, cache, Write request)
    cpdef last_reading(self)
    @cython.locals(placed=list)
    cdef settle(self, cache, Store store)
    @cython.locals(slots=SlotStore)
    cdef list _finish_placing(self, cache, store)
