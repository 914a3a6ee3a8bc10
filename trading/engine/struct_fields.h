/* For the compiled build only; it holds no rule of the market.
 *
 * mypyc knows nothing of a msgspec Struct, and would look each field up by name at every use.
 * The interpreter instead remembers, at each place in the code, where the field lay in the last
 * class it met. This header does the same. Any other attribute goes the usual way.
 */
#include <Python.h>
#include <structmember.h>

#ifndef Py_GIL_DISABLED

typedef struct {
    unsigned int class_version; /* unique to a class, and renewed when the class changes */
    unsigned int other_version; /* of the class before, if the field lay in the same place */
    PyObject *name;
    Py_ssize_t offset;
} KnownField;

#define RARELY static __attribute__((noinline, cold, unused))
#define INLINE static inline __attribute__((always_inline))

/* Only of a Struct, and only once the usual way has worked: so never to write to a frozen one. */
RARELY void learn_field(KnownField *known, PyTypeObject *type, PyObject *name)
{
    if (strcmp(Py_TYPE(type)->tp_name, "msgspec._core.StructMeta") || !PyUnicode_CheckExact(name))
        return;
    PyObject *found = _PyType_Lookup(type, name);
    if (!found || !Py_IS_TYPE(found, &PyMemberDescr_Type) || !type->tp_version_tag)
        return;
    PyMemberDef *member = ((PyMemberDescrObject *)found)->d_member;
    if (member->type == T_OBJECT_EX) {
        int is_same = known->name == name && known->offset == member->offset;
        known->other_version = is_same ? known->class_version : type->tp_version_tag;
        known->class_version = type->tp_version_tag;
        known->offset = member->offset;
        Py_XSETREF(known->name, Py_NewRef(name));
    }
}

RARELY PyObject *read_and_learn(KnownField *known, PyObject *object, PyObject *name)
{
    PyObject *value = PyObject_GetAttr(object, name);
    if (value)
        learn_field(known, Py_TYPE(object), name);
    return value;
}

RARELY int write_and_learn(KnownField *known, PyObject *object, PyObject *name, PyObject *value)
{
    int status = PyObject_SetAttr(object, name, value);
    if (status == 0)
        learn_field(known, Py_TYPE(object), name);
    return status;
}

INLINE PyObject **known_slot(KnownField *known, PyObject *object, PyObject *name)
{
    unsigned int version = Py_TYPE(object)->tp_version_tag;
    if ((version != known->class_version && version != known->other_version) || known->name != name)
        return NULL;
    return (PyObject **)((char *)object + known->offset);
}

INLINE PyObject *read_field(KnownField *known, PyObject *object, PyObject *name)
{
    PyObject **slot = known_slot(known, object, name);
    return slot && *slot ? Py_NewRef(*slot) : read_and_learn(known, object, name);
}

INLINE int write_field(KnownField *known, PyObject *object, PyObject *name, PyObject *value)
{
    PyObject **slot = known_slot(known, object, name);
    /* msgspec must see a container go in, to tell the garbage collector. */
    if (!slot || !value || PyType_IS_GC(Py_TYPE(value)))
        return write_and_learn(known, object, name, value);
    Py_XSETREF(*slot, Py_NewRef(value));
    return 0;
}

#define PyObject_GetAttr(object, name) \
    ({ static KnownField known; read_field(&known, object, name); })
#define PyObject_SetAttr(object, name, value) \
    ({ static KnownField known; write_field(&known, object, name, value); })

#endif
