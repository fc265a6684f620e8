cimport cython

from cachesim.caches.intrinsics cimport address_of
from cachesim.caches.keys cimport StandIn

@cython.final
cdef class Instances:
    cdef dict _by_address
    cdef object _on_gone
    cdef StandIn _latest
    @cython.locals(known=StandIn, fresh=StandIn, address=Py_ssize_t)
    cdef StandIn stand_in(self, instance)
    @cython.locals(stand_in=StandIn)
    cpdef _forget(self, address, _watcher)
