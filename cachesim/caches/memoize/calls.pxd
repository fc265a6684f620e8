cimport cython

from cachesim.caches.core cimport CacheCore
from cachesim.caches.memoize.single_flight cimport Flight, Flights
from cachesim.caches.memoize.instances cimport Instances
from cachesim.caches.store.base cimport Store, Write

cdef object ABSENT

@cython.final
cdef class CallKey:
    cdef readonly object owner
    cdef object call
    cdef bint bare
    cdef Py_ssize_t slot
    cdef inline fill(self, tuple arguments)
    cdef inline bint _equals(self, CallKey other) except -1

@cython.locals(key=CallKey)
cpdef CallKey call_key(owner, tuple arguments)

@cython.final
cdef class Calls:
    cdef readonly object owner, function, custom_key
    cdef CacheCore cache
    cdef CallKey spare_key
    cdef bint timed
    cdef public object recorder, slot_of
    cdef public Instances instances
    cdef readonly Flights flights
    cdef public long long hits, misses
    @cython.locals(key=CallKey, own=Flight, flight=Flight, hashed=cython.longlong)
    cdef call(self, tuple arguments, dict keywords)
    cdef inline CallKey _identity(self, tuple arguments, dict keywords)
    @cython.locals(key=CallKey)
    cdef inline CallKey _new_key(self, tuple arguments)
    cpdef CallKey key(self, tuple arguments, dict keywords)
    cpdef Py_hash_t hash(self, CallKey key, tuple arguments, dict keywords) except -1
    @cython.locals(store=Store)
    cpdef held(self, CallKey key, long long hashed)
    cpdef double start(self) except? -1
    @cython.locals(request=Write)
    cpdef keep(self, Flight own, CallKey key, long long hashed, value, double start)
    cpdef finish(self, Flight own)
    cpdef shared(self, Flight flight, CallKey key, long long hashed)
    cdef _compute(self, Flight own, CallKey key, long long hashed, tuple arguments, dict keywords)
    cdef _record(self, CallKey key, double size, double cost)

cdef class FunctionCore:
    cdef readonly Calls _calls
    cdef object _bound_type

cdef class MethodCore:
    cdef readonly object __func__, __self__
