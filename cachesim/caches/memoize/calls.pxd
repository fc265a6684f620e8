cimport cython

from cachesim.caches.core cimport CacheCore
from cachesim.caches.intrinsics cimport (
    Arguments, borrowed, borrowed_at, call_with, fetch_early, is_at, item, items_of,
    may_be_awaited, takes_weak_references, value_at,
)
from cachesim.caches.keys cimport (
    CUSTOM, NO_HASH, OF_INSTANCE, PLAIN, TYPED, CallKey, hash_call, new_key, packed
)
from cachesim.caches.memoize.instances cimport Instances
from cachesim.caches.store.base cimport Store, Write
from cachesim.caches.store.flights cimport Flight

cdef object ABSENT
cdef double INFINITY

@cython.final
cdef class Calls:
    cdef readonly CacheCore cache
    cdef readonly object owner, function, awaits
    cdef public object custom_key, slot_of, store_if, lock, recorder, arrange
    cdef public Instances instances
    cdef tuple arranged
    cdef dict orders
    cdef public double wait
    cdef public bint timed, typed, as_functools, may_be_async
    cdef bint quick, has_returned
    cdef public long long hits, misses
    cdef _look_slowly(self, Arguments arguments, Py_ssize_t count, tuple names)
    @cython.locals(total=Py_ssize_t, store=Store)
    cdef look(self, Arguments arguments, Py_ssize_t count, tuple names)
    cdef land(self, Flight own, value, Arguments arguments, Py_ssize_t count, tuple names)
    @cython.locals(kind=int)
    cdef inline int _kind(self, Arguments arguments, Py_ssize_t count, tuple names) noexcept
    cdef _rearranged(self, tuple names)
    @cython.locals(total=Py_ssize_t)
    cdef CallKey _key(self, Arguments arguments, Py_ssize_t count, tuple names, long long hashed)
    @cython.locals(made=tuple, values=tuple)
    cdef CallKey _any_key(self, Arguments arguments, Py_ssize_t count, tuple names)
    cdef int _custom_kind(self) except -1
    @cython.locals(parts=tuple)
    cpdef adopt(self, CallKey key)
    cpdef CallKey key(self, tuple values, Py_ssize_t count, tuple names)
    cpdef Py_ssize_t slot(self, tuple values, Py_ssize_t count, tuple names) except -2
    cdef inline Py_ssize_t _slot(self, Arguments arguments, Py_ssize_t count, tuple names) except -2
    @cython.locals(key=CallKey, slot=Py_ssize_t)
    cdef _miss(self, Arguments arguments, Py_ssize_t count, tuple names, long long hashed, bint absent)
    @cython.locals(may_wait=bint)
    cdef _take_turn(self, Flight own, CallKey key, Py_ssize_t slot, long long absent_at)
    cdef bint _turns_async(self, value) except -1
    cdef _call_async(self, Arguments arguments, Py_ssize_t count, tuple names, begun)
    cpdef run(self, tuple values, Py_ssize_t count, tuple names)
    cpdef held(self, CallKey key, Py_ssize_t slot)
    cdef _read(self, CallKey key, Py_ssize_t slot)
    cpdef start(self, Flight own, CallKey key, Py_ssize_t slot)
    @cython.locals(wanted=bint, key=CallKey)
    cpdef keep(self, Flight own, value)
    cdef bint _is_wanted(self, value) except -1
    @cython.locals(request=Write)
    cdef _keep(self, Flight own, CallKey key, Py_ssize_t slot, value, cost, bint wanted)
    cpdef shared(self, Flight flight, CallKey key, Py_ssize_t slot)

@cython.locals(at=Py_ssize_t, position=Py_ssize_t)
cdef tuple _reordered(Arguments arguments, Py_ssize_t count, list positions)
