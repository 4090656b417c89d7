// Arithmetic on an array's last axis, which is nearly always age.
//
// `a * (1 - b)` computes nothing until it is assigned or summed, and is then one vector loop.
#pragma once

#include <algorithm>
#include <cmath>
#include <type_traits>

#if defined(__clang__)
#define INDEPENDENT _Pragma("clang loop vectorize(assume_safety) interleave_count(1)")
#elif defined(__GNUC__)
#define INDEPENDENT _Pragma("GCC ivdep")
#else
#define INDEPENDENT
#endif

// The longest row that a `Vector` holds: the oldest top age, plus a mother's age at a birth.
constexpr int LONGEST = 184;

struct Expression {};
template <class... T>
using IfAnyRow = std::enable_if_t<(std::is_base_of_v<Expression, T> || ...)>;

template <class At>
struct Lazy : Expression {
    int size;
    At at;
    double operator[](int i) const { return at(i); }
};

// A view. Assigning to it writes its cells; the right side may read them at the same position.
struct Row : Expression {
    double* data;
    int size;

    Row(double* data, int size) : data(data), size(size) {}
    Row(const Row&) = default;
    double& operator[](int i) const { return data[i]; }
    Row from(int first) const { return {data + first, size - first}; }
    Row before(int end) const { return {data, end}; }

    void operator=(const Row& other) const { write(other); }
    template <class T>
    void operator=(const T& x) const;
    template <class T>
    void operator+=(const T& x) const {
        write(*this + x);
    }
    template <class T>
    void operator-=(const T& x) const {
        write(*this - x);
    }
    template <class T>
    void operator*=(const T& x) const {
        write(*this * x);
    }

  private:
    template <class T>
    void write(T values) const {
        double* const cells = data;
        const int end = size;
        INDEPENDENT for (int i = 0; i < end; ++i)
            cells[i] = values[i];
    }
};

struct Constant {
    double value;
    static constexpr int size = 0;
    double operator[](int) const { return value; }
};

inline Constant operand(double value) { return {value}; }
inline Row operand(const Row& row) { return row; }
template <class At>
Lazy<At> operand(const Lazy<At>& lazy) {
    return lazy;
}
template <class T>
void Row::operator=(const T& x) const {
    write(operand(x));
}

template <class At>
Lazy<At> lazy(int size, At at) {
    return {{}, size, at};
}

template <class Function, class... T>
auto combine(Function function, T... parts) {
    return lazy(std::max({parts.size...}), [=](int i) { return function(parts[i]...); });
}

// Lets a function of numbers take rows too.
#define ELEMENTWISE(name)                                                          \
    template <class... T, class = IfAnyRow<T...>>                                  \
    auto name(const T&... x) {                                                     \
        return combine([](auto... each) { return name(each...); }, operand(x)...); \
    }
#define OPERATOR(sign)                                                             \
    template <class L, class T, class = IfAnyRow<L, T>>                            \
    auto operator sign(const L& left, const T& right) {                            \
        return combine([](double x, double y) { return x sign y; }, operand(left), \
                       operand(right));                                            \
    }
OPERATOR(+)
OPERATOR(-)
OPERATOR(*)
OPERATOR(/)

inline double least(double x, double y) { return y < x ? y : x; }
inline double most(double x, double y) { return y > x ? y : x; }
inline double clip(double x, double low, double high) { return least(most(x, low), high); }
inline double if_above(double x, double limit, double yes, double no) {
    return x > limit ? yes : no;
}
ELEMENTWISE(least)
ELEMENTWISE(most)
ELEMENTWISE(clip)
ELEMENTWISE(if_above)

// Always in eight running totals, so that the digits do not depend on the processor.
template <class T>
double sum(const T& row) {
    const auto values = operand(row);
    double lanes[8] = {}, rest = 0;
    int i = 0;
    for (; i + 8 <= values.size; i += 8)
        for (int lane = 0; lane < 8; ++lane) lanes[lane] += values[i + lane];
    for (; i < values.size; ++i) rest += values[i];
    for (int lane = 0; lane < 4; ++lane) lanes[lane] += lanes[lane + 4];
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3]) + rest;
}

template <class T>
double largest(const T& row) {
    double found = row[0];
    for (int i = 1; i < row.size; ++i) found = most(found, row[i]);
    return found;
}

// Of a row that has no negative cell.
template <class T>
bool any(const T& row) {
    return sum(row) > 0;
}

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

  private:
    alignas(32) double cells[LONGEST];
};
