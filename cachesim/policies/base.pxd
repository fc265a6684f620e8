cdef class Policy:
    cdef long long now, size
    cdef Py_ssize_t faulting
    cdef double cost, instant
    cdef readonly double rent
    cdef bint flushing, keeps_history
    cpdef grow(self, Py_ssize_t pages)
    cpdef resize(self, long long capacity)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef void hear(self, Py_ssize_t page, double latency) noexcept nogil
    cdef bint declines(self, Py_ssize_t page) noexcept nogil
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t evict(self) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    cdef void remove(self, Py_ssize_t page) noexcept nogil
    cdef Py_ssize_t forget(self) noexcept nogil
