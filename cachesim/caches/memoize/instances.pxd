cimport cython

@cython.final
cdef class Instances:
    cdef dict _by_id
    cdef object _on_gone
    cpdef stand_in(self, instance)
