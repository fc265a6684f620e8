cimport cython

cdef unsigned long long MASK, MIXER

@cython.final
cdef class PrefixTree:
    cdef readonly Py_ssize_t count
    cdef readonly int[::1] ids
    cdef int[::1] parents, table
    cdef Py_ssize_t last
    cdef long long depth
    @cython.locals(row=Py_ssize_t, parent=Py_ssize_t, place=Py_ssize_t)
    cpdef Py_ssize_t number(self, const int[::1] ids, const long long[::1] depths, int[::1] blocks) except -2
    @cython.locals(bits=cython.ulonglong, place=Py_ssize_t, block=Py_ssize_t)
    cdef inline Py_ssize_t _place(self, Py_ssize_t parent, Py_ssize_t own) noexcept nogil
    @cython.locals(room=Py_ssize_t, block=Py_ssize_t)
    cdef _grow(self, Py_ssize_t blocks)
