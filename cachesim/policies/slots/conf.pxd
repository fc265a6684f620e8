from cachesim.policies.slots.conf_def cimport ConfDef

cdef class Conf(ConfDef):
    pass
