# Its inline methods are compiled into their callers.
cimport cython

from cachesim.structures.intrinsics cimport highest_bit

@cython.final
cdef class Bitmap:
    cdef Py_ssize_t levels
    cdef long long[::1] level_start
    cdef unsigned long long[::1] bits
    @cython.locals(level=Py_ssize_t)
    cdef inline void add(self, Py_ssize_t number) noexcept nogil
    @cython.locals(highest=Py_ssize_t)
    cdef inline Py_ssize_t pop_highest(self) noexcept nogil
    @cython.locals(emptied=cython.ulonglong)
    cdef inline void discard(self, Py_ssize_t number) noexcept nogil
    @cython.locals(one=cython.ulonglong)
    cdef inline bint _set(self, Py_ssize_t level, Py_ssize_t number) noexcept nogil
