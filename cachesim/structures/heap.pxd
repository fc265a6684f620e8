# Its inline methods are compiled into their callers.
cimport cython

@cython.final
cdef class Heap:
    cdef Py_ssize_t count
    cdef int[::1] page_at, position
    cdef double[::1] priority, priority_at
    cdef long long[::1] time, time_at
    cpdef grow(self, Py_ssize_t pages)
    cdef void push(self, Py_ssize_t page, double priority, long long now) noexcept nogil
    cdef void update(self, Py_ssize_t page, double priority, long long now) noexcept nogil
    cdef inline void raise_lazily(self, Py_ssize_t page, double priority, long long now) noexcept nogil
    cdef Py_ssize_t first(self) noexcept nogil
    cdef Py_ssize_t pop(self) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef tuple entries(self)
    cdef void _settle(
        self, Py_ssize_t hole, Py_ssize_t page, double priority, long long time
    ) noexcept nogil
    cdef inline bint _precedes(
        self, Py_ssize_t position, double priority, long long time
    ) noexcept nogil
    cdef inline Py_ssize_t _fill(self, Py_ssize_t hole, Py_ssize_t source) noexcept nogil
    cdef inline void _place(
        self, Py_ssize_t position, Py_ssize_t page, double priority, long long time
    ) noexcept nogil
