// Arithmetic on an array's last axis, which is nearly always age.
//
// `a * (1 - b)` computes nothing until it is assigned or summed, and is then one loop over packs.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#include "packs.hpp"

struct Expression {};
template <class... T>
constexpr bool any_row = (std::is_base_of_v<Expression, T> || ...);
template <class... T>
using IfAnyRow = std::enable_if_t<any_row<T...>>;

template <class At>
struct Lazy : Expression {
    int size;
    At at;
    template <class Index>
    INLINE auto operator[](Index i) const {
        return at(i);
    }
};

// A view. Assigning to it writes its cells; the right side may read them at the same position.
struct Row : Expression {
    double* data;
    int size;

    Row(double* data, int size) : data(data), size(size) {}
    Row(const Row&) = default;
    INLINE double& operator[](int i) const { return data[i]; }
    INLINE Pack operator[](Wide i) const { return *reinterpret_cast<PackInRow*>(data + i.first); }
    INLINE void set(Wide i, Pack values) const {
        *reinterpret_cast<PackInRow*>(data + i.first) = values;
    }
    Row from(int first) const { return {data + first, size - first}; }
    Row before(int end) const { return {data, end}; }

    void operator=(const Row& other) const { write(*this, other); }
    template <class T>
    INLINE void operator=(const T& x) const;
    template <class T>
    INLINE void operator+=(const T& x) const {
        write(*this, *this + x);
    }
    template <class T>
    INLINE void operator-=(const T& x) const {
        write(*this, *this - x);
    }
    template <class T>
    INLINE void operator*=(const T& x) const {
        write(*this, *this * x);
    }

  private:
    template <class T>
    static void write(const Row out, const T values) {
        if (out.size < PACK) {
            for (int i = 0; i < out.size; ++i) out[i] = values[i];
            return;
        }
        // The last pack overlaps the one before, so it is worked out before anything is written.
        const Wide last{out.size - PACK};
        const Pack end = values[last];
        UNROLLED(2)
        for (Wide i{0}; i.first < last.first; i.first += PACK) out.set(i, values[i]);
        out.set(last, end);
    }
};

struct Constant {
    double value;
    static constexpr int size = 0;
    INLINE double operator[](int) const { return value; }
    INLINE Pack operator[](Wide) const { return value - Pack{}; }
};

INLINE Constant operand(double value) { return {value}; }
INLINE Row operand(const Row& row) { return row; }
template <class At>
INLINE Lazy<At> operand(const Lazy<At>& lazy) {
    return lazy;
}
template <class T>
INLINE void Row::operator=(const T& x) const {
    write(*this, operand(x));
}

template <class Function, class... T>
INLINE auto combine(Function function, T... parts) {
    const auto at = [=](auto i) { return function(parts[i]...); };
    int size = 0;
    ((size = size ? size : parts.size), ...);
    return Lazy<decltype(at)>{{}, size, at};
}

#define OPERATOR(sign)                                                                          \
    template <class L, class T, class = IfAnyRow<L, T>>                                         \
    INLINE auto operator sign(const L& left, const T& right) {                                  \
        return combine([](auto x, auto y) { return x sign y; }, operand(left), operand(right)); \
    }
OPERATOR(+)
OPERATOR(-)
OPERATOR(*)
OPERATOR(/)

// Makes a function in `cell` take any mix of numbers and rows.
#define ELEMENTWISE(name)                                                                    \
    template <class... T>                                                                    \
    INLINE auto name(const T&... x) {                                                        \
        if constexpr (any_row<T...>)                                                         \
            return combine([](auto... each) { return cell::name(each...); }, operand(x)...); \
        else                                                                                 \
            return cell::name(static_cast<double>(x)...);                                    \
    }

// Here T is a number or a pack.
namespace cell {
template <class T>
INLINE T least(T x, T y) {
    return y < x ? y : x;
}
template <class T>
INLINE T most(T x, T y) {
    return y > x ? y : x;
}
template <class T>
INLINE T clip(T x, T low, T high) {
    return least(most(x, low), high);
}
template <class T>
INLINE T if_above(T x, T limit, T yes, T no) {
    return x > limit ? yes : no;
}
}  // namespace cell
ELEMENTWISE(least)
ELEMENTWISE(most)
ELEMENTWISE(clip)
ELEMENTWISE(if_above)

// Always in eight running totals, which is also more exact than one.
template <class T>
double sum(const T& row) {
    const auto values = operand(row);
    const int whole = values.size / 8 * 8;
    Pack lanes[8 / PACK] = {};
    for (std::ptrdiff_t i = 0; i < whole; i += 8) UNROLLED(8)
    for (int at = 0; at < 8 / PACK; ++at) lanes[at] += values[Wide{i + at * PACK}];
    double rest = 0;
    for (int i = whole; i < values.size; ++i) rest += values[i];
    const double* lane = reinterpret_cast<double*>(lanes);
    return ((lane[0] + lane[4]) + (lane[2] + lane[6])) +
           ((lane[1] + lane[5]) + (lane[3] + lane[7])) + rest;
}

template <class T>
double largest(const T& row) {
    const auto values = operand(row);
    double found = values[0];
    if (values.size < PACK) {
        for (int i = 1; i < values.size; ++i) found = most(found, values[i]);
        return found;
    }
    Pack lanes = found - Pack{};
    for_packs(values.size, [&](Wide i) { lanes = cell::most(lanes, values[i]); });
    for (int at = 0; at < PACK; ++at) found = most(found, reinterpret_cast<double*>(&lanes)[at]);
    return found;
}

// Of a row that has no negative cell.
template <class T>
bool any(const T& row) {
    return largest(row) > 0;
}

// The longest row that a `Vector` holds: the oldest top age, plus a mother's age at a birth.
constexpr int LONGEST = 184;

#define ASSIGNS_CELLS(Type)                                                 \
    void operator=(const Type& other) const { Row::operator=(Row(other)); } \
    template <class T>                                                      \
    void operator=(const T& x) const {                                      \
        Row::operator=(x);                                                  \
    }

// A row with cells of its own.
struct Vector : Row {
    explicit Vector(int size) : Row(cells, size) { *this = 0.0; }
    template <class T, class = IfAnyRow<T>>
    Vector(const T& values) : Row(cells, values.size) {
        *this = values;
    }
    Vector(const Vector& other) : Vector(Row(other)) {}
    ASSIGNS_CELLS(Vector)

  protected:
    struct Unfilled {};
    Vector(int size, Unfilled) : Row(cells, size) {}

  private:
    alignas(32) double cells[LONGEST];
};
