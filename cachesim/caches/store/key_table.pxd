cimport cython

from cachesim.caches.intrinsics cimport borrowed_at, exchange, put_at, surely_equal

cdef unsigned long long MASK, GOLDEN_RATIO

@cython.final
cdef class KeyTable:
    cdef list keys
    cdef long long[::1] hashes, serials
    cdef int[::1] chain, buckets
    cdef Py_ssize_t spare
    cdef int shift
    cdef long long version
    cdef Py_ssize_t find(self, key, long long hashed) except -2
    @cython.locals(tried=tuple, number=Py_ssize_t, equal=bint)
    @cython.locals(serial=cython.longlong, version=cython.longlong)
    cdef Py_ssize_t _compare(self, key, long long hashed) except -2
    cdef inline Py_ssize_t first_with(self, long long hashed) noexcept
    cdef Py_ssize_t add(self, key, long long hashed) noexcept
    cdef remove(self, Py_ssize_t number)
    cdef grow(self, Py_ssize_t numbers)
    cdef _rehash(self, Py_ssize_t bits)
    cdef inline void _link(self, Py_ssize_t number) noexcept
    cdef inline Py_ssize_t _bucket(self, long long hashed) noexcept
