cimport cython

from cachesim.caches.intrinsics cimport borrowed_at, exchange, is_at, put_at, surely_equal, value_at
from cachesim.caches.store.collector cimport pause_collector, resume_collector
from cachesim.caches.store.deadlines cimport Deadlines
from cachesim.caches.store.flights cimport Flight
from cachesim.caches.store.key_table cimport KeyTable
from cachesim.caches.store.counters cimport Counters
from cachesim.policies.admission.base cimport Filter
from cachesim.policies.base cimport Policy
from cachesim.structures.queue cimport Queue
from cachesim.structures.compensated_sum cimport CompensatedSum

cdef object NOTHING
cdef double LARGEST_SIZE

@cython.final
@cython.no_gc
cdef class Write:
    cdef object key, deadline, lifetime
    cdef Flight flight
    cdef public object value
    cdef long long hashed
    cdef readonly Py_ssize_t slot, level
    cdef double size, cost, rank
    cdef bint measured, counted, replaces, requeues, begun

cdef class Store:
    cdef readonly Policy policy
    cdef public Filter admission
    cdef readonly bint regular
    cdef bint weighted
    cdef object last_key, last_value
    cdef double capacity
    cdef Counters counters
    cdef Deadlines deadlines
    cdef long long unclaimable
    cdef readonly Py_ssize_t count
    cdef CompensatedSum used
    cdef KeyTable table
    cdef list values, departed, garbage
    cdef double[::1] sizes, costs
    cdef Queue by_insertion
    cpdef bint holds(self, key, long long hashed) except -1
    cpdef peek(self, key, long long hashed)
    cpdef read(self, key, long long hashed, Py_ssize_t slot)
    @cython.locals(held=bint)
    cpdef bint write(self, Write request, bint may_evict) except -1
    @cython.final
    cdef Py_ssize_t _insert(self, key, long long hashed, value, bint counted) except -2
    @cython.final
    cdef inline void _enter(self, Py_ssize_t number, value, double size, double cost) noexcept
    @cython.final
    cdef inline _admit(self, Py_ssize_t number, long long hashed)
    cpdef remove(self, key, long long hashed)
    cpdef decline(self, Write request)
    cpdef tuple details(self, key, long long hashed)
    cpdef claim(self, plain, long long hashed, key)
    cpdef list expire(self, now)
    cpdef renew(self, Write request, old_deadline)
    cpdef list take_departed(self, bint wanted)
    @cython.final
    cdef _read(self, key, long long hashed)
    @cython.final
    cdef _rename(self, Py_ssize_t number, key)
    @cython.final
    cdef inline void _date(self, Py_ssize_t number, Write request) noexcept
    @cython.final
    cdef inline _undate(self, Py_ssize_t number)
    @cython.final
    cdef inline _have_deadlines(self, Write request)
    @cython.final
    @cython.locals(dates=Deadlines)
    cdef _add_deadlines(self, Write request)
    @cython.final
    cdef tuple _drop(self, Py_ssize_t number)
    @cython.locals(request=Write)
    cpdef restore(self, dict saved, rank_of)
    @cython.final
    cdef inline void _hit(self, Py_ssize_t number) noexcept
    @cython.final
    cdef inline _list_last(self)
    @cython.final
    cdef void _drop_last(self) noexcept
    @cython.final
    cdef inline _have_spare(self)
    @cython.final
    cdef inline bint _is_declined(self, Write request) except -1
    cdef Py_ssize_t _offer(self, Write request, Py_ssize_t number) except -2
    @cython.final
    cdef inline _count(self, Write request, bint fault)
    @cython.final
    cdef inline _begin(self, Write request, Py_ssize_t number, bint held)
    @cython.final
    cdef inline void _describe(self, double size, double cost) noexcept
    @cython.final
    cdef inline bint _lacks_room(self, double size, Py_ssize_t replaced) noexcept
    cdef Py_ssize_t _add(self, Py_ssize_t number, Write request) except -1
    @cython.final
    cdef _forget(self)
    cdef _replace(self, Py_ssize_t number, Write request)
    @cython.final
    cdef inline void _occupy(self, Py_ssize_t number, value, double size, double cost) noexcept
    cdef Py_ssize_t _evict(self) except -1
    @cython.final
    cdef inline _depart(self, key, value)
    @cython.final
    cdef inline _vacate(self, Py_ssize_t number)
    cdef _grow(self, Py_ssize_t numbers)
