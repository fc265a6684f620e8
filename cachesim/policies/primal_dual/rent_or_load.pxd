cimport cython

from cachesim.policies.primal_dual.lottery cimport Lottery
from cachesim.policies.primal_dual.rounding cimport Rounding

cdef Py_ssize_t HISTORY_A_SLOT, ONLY

cdef class RentOrLoad(Rounding):
    cdef double history
    cdef Lottery chosen, others
    cpdef grow(self, Py_ssize_t pages)
    cdef void hit(self, Py_ssize_t page) noexcept nogil
    @cython.locals(slots=double, most=double)
    cdef bint declines(self, Py_ssize_t page) noexcept nogil
    cdef void miss(self, Py_ssize_t page) noexcept nogil
    cdef void admit(self, Py_ssize_t page) noexcept nogil
    @cython.locals(worst=double, best=double)
    cdef void _sort(self) noexcept nogil
    cdef void _move_winner(self, Lottery source, Lottery target) noexcept nogil
    cdef void _offer(self, Py_ssize_t page, Lottery lottery) noexcept nogil
    cdef void _annul(self) noexcept nogil
    cdef void _list(self, Py_ssize_t page) noexcept nogil
    cdef void _unlist(self, Py_ssize_t page) noexcept nogil
