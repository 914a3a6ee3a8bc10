/* For the compiled build only; it holds no rule of the market.
 *
 * mypyc keeps an integer in a machine word, and makes a new object of it each time that it goes
 * into a record or a dict: an order's id five times. This header hands out the last object of that
 * value again, as the interpreter would pass it along. Integers never change, so nothing can tell.
 */
#include <Python.h>

#ifndef Py_GIL_DISABLED

#define RECENT_BITS 6

static struct {
    long value;
    PyObject *object;
} recent_integers[1 << RECENT_BITS];

static inline PyObject *recent_integer(long value)
{
    /* Fibonacci hashing, because prices and times share their low bits. */
    size_t place = (uint64_t)value * UINT64_C(0x9E3779B97F4A7C15) >> (64 - RECENT_BITS);
    if (recent_integers[place].value != value || !recent_integers[place].object) {
        PyObject *object = PyLong_FromLong(value);
        if (!object)
            return NULL;
        recent_integers[place].value = value;
        Py_XSETREF(recent_integers[place].object, object);
    }
    return Py_NewRef(recent_integers[place].object);
}

#define PyLong_FromLong recent_integer

#endif
