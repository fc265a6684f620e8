# Its inline methods are compiled into their callers.
cimport cython

@cython.final
cdef class Chains:
    cdef int[::1] heads, links
    cpdef grow(self, Py_ssize_t pages)
    cpdef widen(self, Py_ssize_t slots)
    cdef inline Py_ssize_t page_of(self, Py_ssize_t slot) noexcept nogil
    cdef inline Py_ssize_t first(self, Py_ssize_t page) noexcept nogil
    @cython.locals(old=Py_ssize_t, after=Py_ssize_t, before=Py_ssize_t)
    cdef inline Py_ssize_t tie(self, Py_ssize_t slot, Py_ssize_t page) noexcept nogil
    cdef list slots_of(self, Py_ssize_t page)
