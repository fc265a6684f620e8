cdef extern from *:
    """
    #include <string.h>
    #define cachesim_same_bytes(one, at, other, start, length) \
        (!memcmp((one).data + (at), (other).data + (start), length))
    #define cachesim_copy_bytes(target, at, source, start, length) \
        memcpy((target).data + (at), (source).data + (start), length)
    """
    bint same_bytes "cachesim_same_bytes" (
        unsigned char[::1] one, Py_ssize_t at, const unsigned char[::1] other, Py_ssize_t start,
        Py_ssize_t length
    ) noexcept nogil
    void copy_bytes "cachesim_copy_bytes" (
        unsigned char[::1] target, Py_ssize_t at, const unsigned char[::1] source, Py_ssize_t start,
        Py_ssize_t length
    ) noexcept nogil
