// A reference to a Python object.
#pragma once

#include <Python.h>

#include <utility>

// Thrown once Python's own error is set.
struct Raised {};

[[noreturn]] inline void refuse(const char* why) {
    PyErr_SetString(PyExc_ValueError, why);
    throw Raised();
}

class Object {
  public:
    explicit Object(PyObject* owned) : object(owned) {
        if (!object) throw Raised();
    }
    Object(double number) : Object(PyFloat_FromDouble(number)) {}
    Object(const char* text) : Object(PyUnicode_InternFromString(text)) {}
    Object(const Object& other) : object(Py_NewRef(other.object)) {}
    ~Object() { Py_DECREF(object); }
    Object& operator=(Object other) {
        std::swap(object, other.object);
        return *this;
    }

    PyObject* get() const { return object; }
    bool is_none() const { return object == Py_None; }
    bool is_true() const { return checked(PyObject_IsTrue(object)); }
    bool contains(const char* key) const {
        return checked(PySequence_Contains(object, Object(key).object));
    }
    double number() const {
        const double value = PyFloat_AsDouble(object);
        if (PyErr_Occurred()) throw Raised();
        return value;
    }

    Object attribute(const char* name) const {
        return Object(PyObject_GetAttr(object, Object(name).object));
    }
    void set_attribute(const char* name, const Object& value) const {
        checked(PyObject_SetAttr(object, Object(name).object, value.object));
    }
    Object item(const char* key) const {
        return Object(PyObject_GetItem(object, Object(key).object));
    }
    void set_item(const char* key, const Object& value) const {
        checked(PyObject_SetItem(object, Object(key).object, value.object));
    }
    template <class... T>
    Object call(const T&... arguments) const {
        return Object(PyObject_CallFunctionObjArgs(object, Object(arguments).object..., nullptr));
    }

  private:
    PyObject* object;

    static int checked(int status) {
        if (status < 0) throw Raised();
        return status;
    }
};

template <class... T>
Object tuple(const T&... items) {
    return Object(PyTuple_Pack(sizeof...(T), Object(items).get()...));
}
