from cachesim.policies.levels.base cimport LevelPolicy

cdef class LevelLRU(LevelPolicy):
    pass

cdef class CheapestLevel(LevelPolicy):
    cdef Py_ssize_t choose(self, Py_ssize_t page) noexcept nogil
