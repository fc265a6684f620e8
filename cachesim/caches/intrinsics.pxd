from cpython.object cimport PyObject

ctypedef PyObject** Arguments

cdef extern from *:
    """
    #define cachesim_item(arguments, position) Py_NewRef((arguments)[position])
    #define cachesim_borrowed(arguments, position) ((arguments)[position])
    #define cachesim_new_at(list, at) Py_NewRef(PyList_GET_ITEM(list, at))
    #define cachesim_is_at(list, at, object) (PyList_GET_ITEM(list, at) == (object))
    #define cachesim_put_at(list, at, object) Py_DECREF(cachesim_exchange(list, at, object))
    #define cachesim_items_of(tuple) PySequence_Fast_ITEMS(tuple)
    #define cachesim_address_of(object) ((Py_ssize_t)(object))
    #define cachesim_takes_weak_references(object) (Py_TYPE(object)->tp_weaklistoffset != 0)
    #define cachesim_may_be_awaited(object) \\
        (Py_TYPE(object)->tp_as_async && Py_TYPE(object)->tp_as_async->am_await)
    #define cachesim_names_of(names) Py_NewRef((names) && Py_SIZE(names) ? (names) : Py_None)

    /* An int that is within 2^60 of 0, and so is its own hash; else -1. */
    static inline Py_hash_t cachesim_short_int(PyObject *object) {
    #if PyLong_SHIFT == 30 && SIZEOF_SIZE_T == 8 && PY_VERSION_HEX < 0x030C0000
        const digit *digits = ((PyLongObject *)object)->ob_digit;
        Py_ssize_t sign = Py_SIZE(object) < 0 ? -1 : 1, count = Py_SIZE(object) * sign;
    #elif PyLong_SHIFT == 30 && SIZEOF_SIZE_T == 8 && defined(_PyLong_NON_SIZE_BITS)
        const digit *digits = ((PyLongObject *)object)->long_value.ob_digit;
        Py_ssize_t tag = ((PyLongObject *)object)->long_value.lv_tag;
        Py_ssize_t sign = 1 - (tag & _PyLong_SIGN_MASK), count = tag >> _PyLong_NON_SIZE_BITS;
    #else
        const digit *digits = NULL;
        Py_ssize_t sign = 0, count = 3;
    #endif
        if (count != 1 && count != 2) return count ? -1 : 0;
        return sign * (Py_hash_t)(digits[0] | (long long)digits[count - 1] * (count - 1) << 30);
    }

    static inline Py_hash_t cachesim_known_hash(PyObject *object) {
        if (PyLong_CheckExact(object)) return cachesim_short_int(object);
        return PyUnicode_CheckExact(object) ? ((PyASCIIObject *)object)->hash : -1;
    }

    static inline Py_hash_t cachesim_hash_of(PyObject *object) {
        Py_hash_t known = cachesim_known_hash(object);
        return known == -1 ? PyObject_Hash(object) : known;
    }

    static inline int cachesim_surely_equal(PyObject *one, PyObject *other) {
        if (one == other) return 1;
        if (PyLong_CheckExact(one) && PyLong_CheckExact(other)) {
            return cachesim_short_int(one) == cachesim_short_int(other) && cachesim_short_int(one) != -1;
        }
        return PyUnicode_CheckExact(one) && PyUnicode_CheckExact(other)
            && PyUnicode_GET_LENGTH(one) == PyUnicode_GET_LENGTH(other)
            && PyUnicode_KIND(one) == PyUnicode_KIND(other) && PyUnicode_KIND(one)
            && !memcmp(PyUnicode_DATA(one), PyUnicode_DATA(other),
                       PyUnicode_GET_LENGTH(one) * PyUnicode_KIND(one));
    }

    #ifdef __GNUC__
    #define cachesim_fetch_early(object) \\
        (__builtin_prefetch(object, 1), __builtin_prefetch((char *)(object) + 48))
    #else
    #define cachesim_fetch_early(object)
    #endif

    static inline int cachesim_is_entry(PyObject *dict, Py_ssize_t at, PyObject *name, PyObject *value) {
        PyObject *found_name, *found;
        return PyDict_Next(dict, &at, &found_name, &found) && found_name == name && found == value;
    }

    static inline PyObject *cachesim_exchange(PyObject *list, Py_ssize_t at, PyObject *value) {
        PyObject *old = PyList_GET_ITEM(list, at);
        PyList_SET_ITEM(list, at, Py_NewRef(value));
        return old;
    }

    static inline PyObject *cachesim_call_with(
        PyObject *function, PyObject **arguments, Py_ssize_t count, PyObject *names
    ) {
        PyObject *result;
        if (Py_EnterRecursiveCall(" while calling a cached function")) return NULL;
        result = (PyFunction_Check(function) ? PyVectorcall_Function(function) : PyObject_Vectorcall)(
            function, arguments, count, names == Py_None ? NULL : names);
        Py_LeaveRecursiveCall();
        return result;
    }

    static PyObject *cachesim_crash(PyObject *flight) {
        PyObject *type, *error, *traceback;
        PyErr_Fetch(&type, &error, &traceback);
        PyErr_NormalizeException(&type, &error, &traceback);
        if (traceback) PyException_SetTraceback(error, traceback);
        /* An attribute, since a call could be one more than the recursion limit allows. */
        if (PyObject_SetAttrString(flight, "crash", error)) PyErr_WriteUnraisable(flight);
        PyErr_Restore(type, error, traceback);
        return NULL;
    }
    static PyObject *(*volatile cachesim_crash_out_of_line)(PyObject *) = cachesim_crash;

    static inline PyObject *cachesim_fly(
        PyObject *flight, PyObject *function, PyObject **arguments, Py_ssize_t count, PyObject *names
    ) {
        PyObject *result = cachesim_call_with(function, arguments, count, names);
        return result ? result : cachesim_crash_out_of_line(flight);
    }

    static inline void cachesim_add_flags(PyObject *cls, unsigned long flags) {
        /* Immutable, so that __call__ cannot change; Python also caches lookups only then. */
        ((PyTypeObject *)cls)->tp_vectorcall_offset = sizeof(PyObject);
        ((PyTypeObject *)cls)->tp_flags |= flags | Py_TPFLAGS_IMMUTABLETYPE;
        PyType_Modified((PyTypeObject *)cls);
    }
    #define cachesim_call_directly(cls, is_method) cachesim_add_flags( \\
        cls, Py_TPFLAGS_HAVE_VECTORCALL | ((is_method) ? Py_TPFLAGS_METHOD_DESCRIPTOR : 0))
    #define cachesim_set_entry(field, entry) ((field) = (void *)(entry))
    """
    object item "cachesim_item" (Arguments arguments, Py_ssize_t position)
    PyObject* borrowed "cachesim_borrowed" (Arguments arguments, Py_ssize_t position)
    PyObject* borrowed_at "PyList_GET_ITEM" (list values, Py_ssize_t at)
    object value_at "cachesim_new_at" (list values, Py_ssize_t at)
    bint is_at "cachesim_is_at" (list values, Py_ssize_t at, object value)
    bint is_entry "cachesim_is_entry" (dict names, Py_ssize_t at, str name, object value)
    void fetch_early "cachesim_fetch_early" (PyObject* value)
    void put_at "cachesim_put_at" (list values, Py_ssize_t at, object value)
    object exchange "cachesim_exchange" (list values, Py_ssize_t at, object value)
    Py_hash_t known_hash "cachesim_known_hash" (PyObject* value)
    Py_hash_t hash_of "cachesim_hash_of" (object value) except -1
    bint surely_equal "cachesim_surely_equal" (PyObject* one, object other)
    bint surely_matches "cachesim_surely_equal" (object one, PyObject* other)
    Arguments items_of "cachesim_items_of" (tuple arguments)
    Py_ssize_t address_of "cachesim_address_of" (object value)
    Py_ssize_t address_at "cachesim_address_of" (PyObject* value)
    bint takes_weak_references "cachesim_takes_weak_references" (PyObject* value)
    bint may_be_awaited "cachesim_may_be_awaited" (object value)
    object call_with "cachesim_call_with" (
        object function, Arguments arguments, Py_ssize_t count, tuple names
    )
    object fly "cachesim_fly" (
        object flight, object function, Arguments arguments, Py_ssize_t count, tuple names
    )
    object pass_on "PyObject_Vectorcall" (
        object function, Arguments arguments, size_t flagged, PyObject* names
    )
    tuple names_of "cachesim_names_of" (PyObject* names)
    Py_ssize_t count_of "PyVectorcall_NARGS" (size_t flagged)
    void call_directly "cachesim_call_directly" (object cls, bint is_method)
    void set_entry "cachesim_set_entry" (void* field, ...)
