from cachesim.policies.primal_dual.rounding cimport Rounding

cdef double ENDLESS

cdef class PrimalDualRandom(Rounding):
    cdef long long capacity, page_size
    cpdef resize(self, long long capacity)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
