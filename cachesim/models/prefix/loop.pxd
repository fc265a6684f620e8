cimport cython

from cachesim.engine.cache cimport SimulatedCache
from cachesim.engine.loop cimport Loop
from cachesim.policies.base cimport Policy

cdef class PromptLoop(Loop):
    cdef const int[::1] depths
    cdef const long long[::1] tokens
    cdef const unsigned char[::1] can_hit, is_cached
    cdef readonly SimulatedCache missed
    cdef readonly long long hit_tokens
    cdef Py_ssize_t run_length
    @cython.locals(row=Py_ssize_t)
    cdef void run(self, Py_ssize_t start, Py_ssize_t end, Policy policy) noexcept nogil
    @cython.final
    @cython.locals(end=Py_ssize_t, gap=Py_ssize_t, row=Py_ssize_t, page=Py_ssize_t)
    cdef inline void _serve_prompt(self, Py_ssize_t first) noexcept nogil
