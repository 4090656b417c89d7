// numpy arrays whose dims are part of their type, such as `Array<R, S, M, A>`.
//
// Within a call each letter has one length. Every array from Python is checked against it, so
// that a loop over `each(M)` cannot leave an array that has `M`.
#pragma once

#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include "object.hpp"
#include "rows.hpp"
#include <numpy/arrayobject.h>

// Parity, residence, m, the partnered among m, k, c, age, a size vector, and household sizes.
// A positive dim is that length, and ANY is not checked.
enum : int { P = -1, R = -2, M = -3, U = -4, K = -5, C = -6, A = -7, Z = -8, SIZES = -9, ANY = 0 };
constexpr int S = 2, H = 2;  // the sexes; the homes with two parents and with one

inline PyObject* numpy = nullptr;  // set when the module loads

struct Lengths {
    int of[1 - SIZES] = {};
};
inline thread_local Lengths lengths;

inline int length(int dim) { return dim > 0 ? dim : lengths.of[-dim]; }

inline void agree(int dim, npy_intp found) {
    if (dim == ANY) return;
    if (!length(dim)) lengths.of[-dim] = static_cast<int>(found);
    if (length(dim) != found || !found) refuse("An array does not have the state space's shape.");
}

struct Range {
    int first, last;
    struct Position {
        int at;
        int operator*() const { return at; }
        void operator++() { ++at; }
        bool operator!=(Position end) const { return at < end.at; }
    };
    Position begin() const { return {first}; }
    Position end() const { return {last}; }
};
inline Range each(int dim) { return {0, length(dim)}; }

// Indexing gives a number, the last axis as a `Row`, or a view of the remaining axes.
template <int N>
struct View {
    double* data;
    int shape[N];
    npy_intp strides[N];

    template <class... Index>
    INLINE decltype(auto) operator()(Index... index) const {
        constexpr int given = sizeof...(Index);
        double* start = data;
        int axis = 0;
        ((start += strides[axis++] * index), ...);
        if constexpr (given == N) {
            return *start;
        } else if constexpr (given == N - 1) {
            return Row(start, shape[N - 1]);
        } else {
            return last_axes(start, std::make_index_sequence<N - given>());
        }
    }

    // A part of the first axis.
    View only(Range part) const {
        View view = *this;
        view.data += strides[0] * part.first;
        view.shape[0] = part.last - part.first;
        return view;
    }
    Row flat() const { return {data, static_cast<int>(strides[0] * shape[0])}; }

  private:
    template <size_t... axis>
    INLINE auto last_axes(double* start, std::index_sequence<axis...>) const {
        constexpr int kept = sizeof...(axis);
        return View<kept>{start, {shape[N - kept + axis]...}, {strides[N - kept + axis]...}};
    }
};

template <int... Dims>
struct Array : Object, View<sizeof...(Dims)> {
    Array() : Array(unfilled()) { this->flat() = 0.0; }

    // May share its cells with `given`, and must then not be written to.
    Array(const Object& given) : Object(full(given)) {
        auto* array = reinterpret_cast<PyArrayObject*>(get());
        if (PyArray_NDIM(array) != sizeof...(Dims)) refuse("An array has the wrong dims.");
        this->data = static_cast<double*>(PyArray_DATA(array));
        int axis = 0;
        for (int dim : {Dims...}) {
            agree(dim, PyArray_DIM(array, axis));
            this->shape[axis] = static_cast<int>(PyArray_DIM(array, axis));
            ++axis;
        }
        for (npy_intp stride = 1; axis--; stride *= this->shape[axis]) this->strides[axis] = stride;
    }

    static Array unfilled() {
        npy_intp shape[] = {length(Dims)...};
        return Object(PyArray_SimpleNew(sizeof...(Dims), shape, NPY_DOUBLE));
    }

    Array copy() const {
        const Array other = unfilled();
        other.flat() = this->flat();
        return other;
    }

    // numpy's own function of every cell, which is vectorised where the C library's is not.
    Array through(const char* ufunc) const {
        return Object(Py_XNewRef(numpy)).attribute(ufunc).call(*this);
    }

  private:
    static Object contiguous(const Object& given) {
        return Object(PyArray_FROM_OTF(given.get(), NPY_DOUBLE, NPY_ARRAY_IN_ARRAY));
    }

    // Once its lengths are known, an array broadcasts as it would in the numpy definition.
    static Object full(const Object& given) {
        const Object cells = contiguous(given);
        auto* array = reinterpret_cast<PyArrayObject*>(cells.get());
        const npy_intp shape[] = {length(Dims)...};
        const bool fits = PyArray_NDIM(array) == sizeof...(Dims) &&
                          std::equal(shape, shape + sizeof...(Dims), PyArray_DIMS(array));
        if (fits || !(length(Dims) && ...)) return cells;
        const Object wanted = tuple(Object(PyLong_FromLong(length(Dims)))...);
        return contiguous(Object(Py_XNewRef(numpy)).attribute("broadcast_to").call(cells, wanted));
    }
};

// A row over the ages.
struct Ages : Vector {
    Ages() : Vector(length(A)) {}
    template <class T, class = IfAnyRow<T>>
    Ages(const T& values) : Vector(values) {}
    Ages(const Ages&) = default;
    ASSIGNS_CELLS(Ages)
    static Ages unfilled() { return Ages(Unfilled()); }

  private:
    explicit Ages(Unfilled tag) : Vector(length(A), tag) {}
};

// The sum of the rows `term(i)`.
template <class Term>
Ages total(Range range, Term term) {
    Ages summed;
    for (int i : range) summed += term(i);
    return summed;
}
