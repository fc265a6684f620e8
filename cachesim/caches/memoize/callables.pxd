cimport cython
from cpython.object cimport PyObject

from cachesim.caches.intrinsics cimport (
    Arguments, call_directly, count_of, items_of, names_of, pass_on, set_entry
)
from cachesim.caches.memoize.calls cimport Calls

cdef class FunctionCore:
    cdef void* _entry
    cdef readonly Calls _calls
    cdef object _bound_type

cdef class MethodCore:
    cdef void* _entry
    cdef readonly object __func__, __self__
    cdef object _method

cdef _enter_function(FunctionCore function, Arguments arguments, size_t flagged, PyObject* names)
cdef _enter_method(MethodCore bound, Arguments arguments, size_t flagged, PyObject* names)
