cimport cython

cdef Py_ssize_t MOST_DIGITS
cdef unsigned long long MASK

@cython.locals(
    lines=Py_ssize_t, last=Py_ssize_t, at=Py_ssize_t, line=Py_ssize_t, field=Py_ssize_t,
    start=Py_ssize_t, column=Py_ssize_t, value=cython.ulonglong, digit=cython.uint,
    is_padded=bint, has_ended=bint
)
cpdef bint split_fields(
    const unsigned char[::1] text, int separator, const long long[::1] columns,
    unsigned char[::1] are_integers, long long[::1] found
) noexcept
