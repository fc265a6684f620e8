cimport cython
from cpython.object cimport PyObject

from cachesim.caches.intrinsics cimport (
    Arguments, borrowed_at, call_directly, count_of, fly, items_of, names_of, pass_on, set_entry
)
from cachesim.caches.memoize.calls cimport Calls
from cachesim.caches.store.flights cimport Flight

cdef class FunctionCore:
    cdef void* _entry
    cdef readonly Calls _calls
    cdef object _bound_type

cdef class MethodCore:
    cdef void* _entry
    cdef readonly object __func__, __self__
    cdef object _method

cdef _enter_function(FunctionCore function, Arguments arguments, size_t flagged, PyObject* given)
cdef _enter_method(MethodCore bound, Arguments arguments, size_t flagged, PyObject* names)
