cimport cython

from cachesim.caches.store.collector cimport pause_collector, resume_collector
from cachesim.caches.store.slot_adapter cimport SlotAdapter
from cachesim.caches.store.base cimport Store, Write
from cachesim.policies.slots.layout cimport Layout

cdef object ABSENT

cdef class SlotStore(Store):
    cdef SlotAdapter placing
    cdef list placed
    @cython.locals(fault=bint)
    cpdef bint write(self, Write request, bint may_evict) except -1
    cdef bint is_overfull(self) except -1
    cdef list take_placed(self)
    cpdef read(self, key, long long hashed, Py_ssize_t slot)
    cdef Py_ssize_t _evict(self) except -1
    @cython.locals(fault=bint)
    cdef bint _place(self, Py_ssize_t number, Py_ssize_t slot) except -1
    cdef _have_width(self, Py_ssize_t slot)
