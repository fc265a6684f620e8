from cachesim.policies.slots.conf_def cimport ConfDef

cdef class Def(ConfDef):
    pass
