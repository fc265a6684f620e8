cimport cython

from cachesim.structures.intrinsics cimport prefetch
from cachesim.trace.intrinsics cimport copy_bytes, same_bytes

ctypedef unsigned long long Word

cdef Word MASK, FNV_START, FNV_PRIME, STEP, FIRST_MIXER, SECOND_MIXER
cdef Py_ssize_t AHEAD, GROUP, SPARSE_PLACES

cdef Word _mixed(Word bits) noexcept nogil
cpdef mix(const Word[::1] codes, Word[::1] hashes)
@cython.locals(code=Word, at=Py_ssize_t, start=Py_ssize_t, end=Py_ssize_t, negative=bint)
cpdef fill_text_codes(const long long[::1] offsets, const unsigned char[::1] text, Word[::1] codes)

@cython.final
cdef class KeyIndex:
    cdef readonly Py_ssize_t count
    cdef Word[::1] codes
    cdef long long[::1] starts, homes
    cdef unsigned char[::1] text
    cdef int[::1] table
    @cython.locals(index=Py_ssize_t, done=Py_ssize_t)
    cpdef number_integers(self, const Word[::1] codes, int[::1] numbers)
    @cython.locals(index=Py_ssize_t, done=Py_ssize_t, start=Py_ssize_t, end=Py_ssize_t)
    cpdef number_text(self, const Word[::1] codes, const long long[::1] offsets, const unsigned char[::1] text, int[::1] numbers)
    cdef inline Py_ssize_t _home(self, Word code) noexcept nogil
    cdef inline Py_ssize_t _probe(self, Py_ssize_t place, Word code) noexcept nogil
    cdef inline Py_ssize_t _find_homes(self, const Word[::1] codes, Py_ssize_t first) noexcept nogil
    cdef inline Py_ssize_t _likely_number(self, Py_ssize_t index) noexcept nogil
    cdef inline void _add(self, Py_ssize_t place, Word code) noexcept nogil
    @cython.locals(own=Py_ssize_t)
    cdef inline bint _spells(self, Py_ssize_t place, const unsigned char[::1] text, Py_ssize_t start, Py_ssize_t end) noexcept nogil
    @cython.locals(own=Py_ssize_t)
    cdef inline void _keep_text(self, const unsigned char[::1] text, Py_ssize_t start, Py_ssize_t end) noexcept nogil
    cdef _make_room(self)
