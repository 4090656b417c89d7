// Makes a C++ function callable from Python, with positional arguments.
#pragma once

#include <new>
#include <tuple>

#include "arrays.hpp"

template <class T>
T argument(PyObject* borrowed) {
    const Object given(Py_NewRef(borrowed));
    if constexpr (std::is_same_v<T, bool>)
        return given.is_true();
    else if constexpr (std::is_arithmetic_v<T>)
        return static_cast<T>(given.number());
    else
        return T(given);
}

template <class Result, class... T, size_t... position>
Object invoke(Result (*function)(T...), PyObject* const* given, std::index_sequence<position...>) {
    // Braces convert in order, so the population comes first and sets the lengths.
    return std::apply(function, std::tuple{argument<std::decay_t<T>>(given[position])...});
}

template <class Result, class... T>
Object invoke(Result (*function)(T...), PyObject* const* given, Py_ssize_t count) {
    if (count != sizeof...(T)) refuse("A twin was called with other arguments than it takes.");
    return invoke(function, given, std::index_sequence_for<T...>());
}

template <auto function>
PyObject* bound(PyObject*, PyObject* const* given, Py_ssize_t count) {
    // A twin may call Python, which may call another twin.
    const Lengths outer = std::exchange(lengths, {});
    PyObject* result = nullptr;
    try {
        result = Py_NewRef(invoke(function, given, count).get());
    } catch (const Raised&) {
    } catch (const std::bad_alloc&) {
        PyErr_NoMemory();
    }
    lengths = outer;
    return result;
}

#define TWIN(name, function) \
    {name, (PyCFunction)(void (*)())bound<function>, METH_FASTCALL, nullptr}
