cimport cython

from cachesim.caches.intrinsics cimport (
    Arguments, address_at, address_of, borrowed, item, items_of, known_hash, surely_matches
)

cdef unsigned long long MASK, MULTIPLIER
cdef long long NO_HASH
cdef int TYPED, OF_INSTANCE, CUSTOM, PLAIN

@cython.final
cdef class StandIn:
    cdef readonly Py_ssize_t address
    cdef readonly object watcher
    cdef object __weakref__

@cython.final
cdef class CallKey:
    cdef readonly object function
    cdef int kind, total
    cdef tuple names
    cdef object first, second
    cdef tuple rest
    cdef long long hashed
    cdef tuple parts(self)
    cdef bint matches(
        self, function, Arguments arguments, Py_ssize_t total, tuple names, int kind
    ) except -1
    cdef bint _rest_matches(self, Arguments arguments) except -1
    @cython.locals(parts=tuple)
    cdef bint _equals(self, CallKey other) except -1

cdef bint _same(stored, given, int kind) except -1
cdef long long _hash_part(function, Arguments arguments, Py_ssize_t total, tuple names, Py_ssize_t position) except -1
@cython.locals(mixed=cython.ulonglong, hashed=cython.longlong)
cdef long long hash_call(
    function, Arguments arguments, Py_ssize_t total, tuple names, int kind
) except -1
cdef inline unsigned long long _mix(unsigned long long mixed, long long hashed) noexcept
@cython.locals(key=CallKey)
cdef CallKey new_key(function, Arguments arguments, Py_ssize_t total, tuple names, int kind)
@cython.locals(at=Py_ssize_t)
cdef tuple packed(Arguments arguments, Py_ssize_t first, Py_ssize_t total)
cpdef tuple flattened(CallKey key)
@cython.locals(parts=tuple)
cpdef CallKey unflattened(function, tuple flat)
cpdef for_hooks(key)
