# Its inline methods are compiled into their callers.
cimport cython

from cachesim.structures.intrinsics cimport prefetch

@cython.final
cdef class Segments:
    cdef long long[8] count
    cdef double[8] weight
    cdef double[::1] excess
    cdef unsigned char[::1] segment
    cdef int[::1] links, fetched
    cdef bint uneven
    cpdef grow(self, Py_ssize_t pages)
    cdef inline Py_ssize_t first(self, Py_ssize_t segment) noexcept nogil
    cdef inline double weight_of(self, Py_ssize_t page) noexcept nogil
    @cython.locals(excess=double)
    cdef inline void weigh(self, Py_ssize_t page, long long size) noexcept nogil
    cdef inline void move(self, Py_ssize_t page, Py_ssize_t target) noexcept nogil
    cdef inline void place(self, Py_ssize_t page, Py_ssize_t segment, long long size) noexcept nogil
    cdef inline void renew(self, Py_ssize_t page, Py_ssize_t segment) noexcept nogil
    cdef inline Py_ssize_t shift(self, Py_ssize_t source, Py_ssize_t target) noexcept nogil
    cdef inline void spill(self, Py_ssize_t source, double limit, Py_ssize_t target) noexcept nogil
    cdef list pages(self, Py_ssize_t segment)
    cdef inline void _transfer(
        self, Py_ssize_t page, Py_ssize_t source, Py_ssize_t target
    ) noexcept nogil
    cdef inline Py_ssize_t _before(self, Py_ssize_t page) noexcept nogil
    cdef inline Py_ssize_t _after(self, Py_ssize_t page) noexcept nogil
    cdef inline void _link(self, Py_ssize_t first, Py_ssize_t second) noexcept nogil
