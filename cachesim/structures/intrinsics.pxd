cdef extern from *:
    """
    #ifdef _MSC_VER
    #include <intrin.h>
    static __inline int cachesim_highest_bit(unsigned long long word) {
        unsigned long bit;
        _BitScanReverse64(&bit, word);
        return bit;
    }
    #define cachesim_prefetch(element)
    #else
    #define cachesim_highest_bit(word) (63 - __builtin_clzll(word))
    /* Without the empty statement, gcc drops the calls to a function that only prefetches. */
    #define cachesim_prefetch(element) (__builtin_prefetch(&(element)), ({ __asm__ volatile(""); }))
    #endif
    /* The instruction for this is not on every x86-64, and gcc would call a library. */
    static CYTHON_INLINE int cachesim_bit_count(unsigned long long word) {
        word -= word >> 1 & 0x5555555555555555ULL;
        word = (word & 0x3333333333333333ULL) + (word >> 2 & 0x3333333333333333ULL);
        return (int)(((word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56);
    }
    """
    int highest_bit "cachesim_highest_bit" (unsigned long long word) noexcept nogil
    int bit_count "cachesim_bit_count" (unsigned long long word) noexcept nogil
    void prefetch "cachesim_prefetch" (int element) noexcept nogil
