cpdef bint pause_collector() except -1
cpdef resume_collector(bint collecting)
