cimport cython
from cpython.pythread cimport PyThread_get_thread_ident as thread_id

from cachesim.caches.intrinsics cimport exchange, is_at
from cachesim.caches.store.collector cimport pause_collector, resume_collector
from cachesim.caches.store.key_table cimport KeyTable

cdef long _forks

cdef class Flights

@cython.final
cdef class Flight:
    cdef Flights flights
    cdef public object error, runner
    cdef readonly object value
    cdef object owner, key, lifetime
    cdef dict listeners
    cdef long thread
    cdef long forks
    cdef bint shared
    cdef Py_ssize_t number, slot
    cdef long long serial
    cdef double size, cost, started
    cdef readonly bint landed, succeeded
    cdef inline bint is_wanted(self) noexcept
    cpdef finish(self)
    @cython.locals(flight=Flight)
    cpdef bint wait(self, double seconds) except -1

@cython.final
cdef class Flights:
    cdef KeyTable table
    cdef Py_ssize_t count
    cdef list latest
    cdef Flight spare
    cdef long long[::1] runs
    @cython.locals(flight=Flight)
    cpdef Flight blank(self, owner)
    cdef void recycle(self, Flight flight) noexcept
    @cython.locals(latest=Flight, number=Py_ssize_t)
    cpdef Flight enter(self, key, long long hashed, Flight own, bint may_wait)
    cpdef leave(self, Flight flight)
    cpdef retire_key(self, key, long long hashed)
    cdef inline _retire(self, Py_ssize_t number)
    cdef _grow(self)
