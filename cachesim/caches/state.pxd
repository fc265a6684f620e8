cimport cython

from cachesim.caches.expiry cimport Expiry
from cachesim.caches.intrinsics cimport may_be_awaited
from cachesim.caches.keys cimport CallKey, for_hooks
from cachesim.caches.store.base cimport Store, Write
from cachesim.caches.store.counters cimport Counters
from cachesim.caches.store.deadlines cimport Deadlines
from cachesim.caches.store.flights cimport Flight, Flights
from cachesim.caches.store.slots cimport SlotStore
from cachesim.policies.admission.base cimport Filter

cdef object ABSENT
cdef double INFINITY

@cython.final
cdef class CacheState:
    cdef readonly Store store
    cdef readonly Counters counters
    cdef readonly Expiry expiry
    cdef readonly Flights flights
    cdef readonly object settings, policy_class, new_store
    cdef readonly list leaving
    cdef CacheState predecessor
    cdef Filter admission
    cdef bint admits_by_time
    cdef public object plain_function, after_popitem
    cdef public tuple watchers
    cdef bint sized, priced, sliding, slotted, plugged_in, simple, always_expires
    cdef public bint expiring, requeues, has_missing, customised
    cdef public bint watches_popitem, watches_expire, as_cachetools
    cpdef shown(self, key)
    @cython.locals(dates=Deadlines)
    cpdef bint may_be_due(self) except -1
    cdef inline bint is_simple(self) noexcept
    cpdef Store current(self, cache)
    cpdef bint has_expired(self, cache, key, long long hashed) except -1
    cdef _sweep(self, cache)
    cpdef list expire(self, cache, time)
    cpdef Py_ssize_t slot_number(self, slot) except -2
    cpdef peek(self, cache, key)
    cdef read(self, cache, key, long long hashed, Py_ssize_t slot)
    cdef _read(self, cache, key, long long hashed, Py_ssize_t slot)
    cdef inline _settle_simply(self, cache, Store store)
    @cython.locals(request=Write)
    cdef _renew(self, cache, Store store, key, long long hashed)
    cpdef remove(self, cache, key)
    @cython.locals(request=Write)
    cdef Write request(self, cache, key, long long hashed, value, cost)
    @cython.locals(request=Write)
    cdef inline Write bare_request(self, key, long long hashed, value)
    cdef _weigh(self, cache, Write request, cost)
    @cython.locals(deadline=double, now=double, when=object)
    cdef bint put_quickly(self, cache, key, long long hashed, value, bint counted) except -1
    @cython.locals(alive=bint)
    cdef put(self, cache, Write request, ttl)
    cdef bint admits(self, cache, Write request, Flight flight, bint wanted) except -1
    cdef decline(self, Write request)
    cdef bint stamp(self, cache, Write request, ttl) except -1
    cdef write(self, cache, Write request)
    @cython.locals(placed=list)
    cpdef settle(self, cache, Store store)
    @cython.locals(slots=SlotStore)
    cdef list _finish_placing(self, cache, store)

@cython.locals(end=Py_ssize_t)
cdef _tell_each(name, hook, list arguments, Py_ssize_t each)
