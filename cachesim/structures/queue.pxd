# Its inline methods are compiled into their callers.
cimport cython

@cython.final
cdef class Queue:
    cdef int[::1] links
    cpdef grow(self, Py_ssize_t pages)
    cdef inline Py_ssize_t before(self, Py_ssize_t page) noexcept nogil
    cdef inline Py_ssize_t after(self, Py_ssize_t page) noexcept nogil
    cdef inline bint is_empty(self) noexcept nogil
    cdef inline void remove(self, Py_ssize_t page) noexcept nogil
    cdef inline void push(self, Py_ssize_t page) noexcept nogil
    cdef inline void add(self, Py_ssize_t page, bint in_front) noexcept nogil
    cdef inline void insert(self, Py_ssize_t page, Py_ssize_t successor) noexcept nogil
    cdef inline void clear(self) noexcept nogil
    cdef inline Py_ssize_t pop(self) noexcept nogil
    cdef inline void renew(self, Py_ssize_t page) noexcept nogil
    cdef list pages(self)
    cdef inline void _link(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
