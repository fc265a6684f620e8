cimport cython

from cachesim.caches.store.collector cimport pause_collector, resume_collector
from cachesim.caches.store.key_table cimport KeyTable
from cachesim.caches.store.counters cimport Counters
from cachesim.policies.base cimport Policy
from cachesim.structures.queue cimport Queue
from cachesim.structures.compensated_sum cimport CompensatedSum

cdef object NOTHING
cdef double LARGEST_SIZE

@cython.final
@cython.no_gc
cdef class Write:
    cdef object key, deadline
    cdef public object value
    cdef long long hashed
    cdef readonly Py_ssize_t slot, level
    cdef double size, cost
    cdef bint measured, counted, replaces, requeues, begun

cdef class Store:
    cdef readonly Policy policy
    cdef readonly bint regular
    cdef double capacity
    cdef Counters counters
    cdef bint expiring
    cdef Py_ssize_t count
    cdef CompensatedSum used
    cdef KeyTable table
    cdef list values, deadlines, departed, garbage
    cdef double[::1] sizes, costs
    cdef Queue by_insertion, by_deadline
    cpdef bint holds(self, key, long long hashed) except -1
    cpdef peek(self, key, long long hashed)
    cpdef read(self, key, long long hashed, Py_ssize_t slot)
    @cython.locals(held=bint)
    cpdef bint write(self, Write request, bint may_evict) except -1
    cpdef remove(self, key, long long hashed)
    cpdef list take_departed(self, bint wanted)
    cdef _hit(self, Py_ssize_t number, Py_ssize_t slot)
    @cython.final
    cdef _have_spare(self)
    cdef Py_ssize_t _offer(self, Write request, Py_ssize_t number) except -2
    @cython.final
    cdef _count(self, Write request, bint fault)
    cdef _begin(self, Write request, Py_ssize_t number, bint held)
    @cython.final
    cdef _describe(self, double size, double cost)
    @cython.final
    cdef bint _lacks_room(self, double size, Py_ssize_t replaced) except -1
    cdef Py_ssize_t _add(self, Py_ssize_t number, Write request) except -1
    @cython.final
    cdef _forget(self)
    cdef _replace(self, Py_ssize_t number, Write request)
    @cython.final
    cdef _occupy(self, Py_ssize_t number, value, double size, double cost)
    cdef Py_ssize_t _evict(self) except -1
    @cython.final
    cdef _depart(self, key, value)
    cdef _vacate(self, Py_ssize_t number)
    cdef _grow(self, Py_ssize_t numbers)
