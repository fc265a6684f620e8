cimport cython

from cachesim.trace.intrinsics cimport copy_bytes

ctypedef const unsigned char[::1] Bytes
ctypedef const long long[::1] Places

cdef int TAKES, MAY_STOP, ESCAPES, ONCE, MAY_END, DEPTH, IN_STRING, ESCAPED, CLOSED, RETRIES

@cython.locals(line=Py_ssize_t, lines=Py_ssize_t, mark=Py_ssize_t)
cpdef match_lines(
    Places offsets, Bytes text, Bytes tables, Bytes kinds, Places marks, long long[::1] bounds,
    unsigned char[::1] matched, long long[::1] places
)
@cython.locals(step=Py_ssize_t, last=Py_ssize_t, retries=int, does=int)
cdef bint _matches(Bytes text, Py_ssize_t at, Py_ssize_t end, Bytes tables, Bytes kinds, long long[::1] bounds) noexcept nogil
@cython.locals(does=int)
cdef inline Py_ssize_t _next_stop(Bytes text, Py_ssize_t at, Py_ssize_t end, Bytes tables, Py_ssize_t step, int kind) noexcept nogil
@cython.locals(count=Py_ssize_t, line=Py_ssize_t, at=Py_ssize_t, end=Py_ssize_t, closing=Py_ssize_t, may_close=bint)
cpdef split_words(Places offsets, Bytes text, long long[::1] firsts, long long[::1] starts, long long[::1] ends)
cdef inline Py_ssize_t _closing_quote(Bytes text, Py_ssize_t at, Py_ssize_t end) noexcept nogil
@cython.locals(index=Py_ssize_t)
cpdef copy_spans(Bytes text, Places starts, Places offsets, unsigned char[::1] out)
@cython.locals(at=Py_ssize_t, byte=int)
cpdef bint split_json_array(unsigned char[::1] text, long long[::1] state)
