cimport cython

cdef unsigned long long MASK, GOLDEN_RATIO

@cython.final
cdef class KeyTable:
    cdef list keys
    cdef long long[::1] hashes, serials
    cdef int[::1] chain, buckets
    cdef Py_ssize_t spare
    cdef int shift
    cdef long long version
    @cython.locals(tried=tuple, number=Py_ssize_t, serial=cython.longlong, version=cython.longlong)
    cdef Py_ssize_t find(self, key, long long hashed) except -2
    cdef Py_ssize_t add(self, key, long long hashed) noexcept
    cdef remove(self, Py_ssize_t number)
    cdef grow(self, Py_ssize_t numbers)
    cdef _rehash(self, Py_ssize_t bits)
    cdef inline void _link(self, Py_ssize_t number) noexcept
    cdef inline Py_ssize_t _bucket(self, long long hashed) noexcept
