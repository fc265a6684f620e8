from cachesim.engine.cache cimport SimulatedCache

cdef class PythonCache(SimulatedCache):
    cdef object inner
    cdef long long capacity
    cdef bint fits(self, Py_ssize_t page, long long now, long long size) noexcept nogil
    cdef Py_ssize_t number_of(self, Py_ssize_t page) noexcept nogil
    cdef bint request(
        self, Py_ssize_t page, long long now, double cost, long long size
    ) noexcept nogil
    cdef void store(self, Py_ssize_t page, long long now, double cost, long long size) noexcept nogil
    cdef Py_ssize_t remove(self, Py_ssize_t number) noexcept nogil
    cdef bint _call(self, name, tuple arguments) noexcept
