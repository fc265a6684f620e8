cimport cython

from cachesim.caches.store.collector cimport pause_collector, resume_collector
from cachesim.caches.store.key_table cimport KeyTable

cdef long _forks

@cython.final
cdef class Flight:
    cdef readonly object thread
    cdef public object error, runner
    cdef object value
    cdef double size, cost
    cdef bint succeeded
    cdef long forks
    cdef readonly Py_ssize_t number
    cdef readonly bint landed
    cdef list listeners
    cdef land(self)

@cython.final
cdef class Flights:
    cdef KeyTable table
    cdef list flights
    @cython.locals(flight=Flight, number=Py_ssize_t)
    cpdef Flight join(self, key, long long hashed, Flight own)
    cpdef retire(self, Flight flight)
    cdef _grow(self)
