// `SizeAlgebra`, one size vector at a time.
#pragma once

#include "../core/kernels.hpp"

struct Size : Vector {
    Size() : Vector(length(Z)) {}
    template <class T, class = IfAnyRow<T>>
    Size(const T& values) : Vector(values) {}
    Size(const Size&) = default;
    ASSIGNS_CELLS(Size)

    static int top() { return length(Z) - 1; }
    double& mean() const { return (*this)[top()]; }

    static void set_top(const Object& algebra) {
        const double given = algebra.attribute("top").number();
        if (!(3 <= given && given < LONGEST)) refuse("The top size is out of range.");
        agree(Z, static_cast<int>(given) + 1);
    }
    static Size of(Row chances) {
        Size size;
        for (int persons = 0; persons < chances.size; ++persons) {
            if (persons < top()) size[persons] = chances[persons];
            size.mean() += chances[persons] * persons;
        }
        return size;
    }
    static Size exactly(int persons) {
        Size size;
        size[persons] = 1, size.mean() = persons;
        return size;
    }

    Size sometimes(double chance) const {
        const Size mixed = chance * *this;
        mixed[0] += 1 - chance;
        return mixed;
    }
    Size and_also(Row other) const {
        Size together;
        for (int first = 0, end = top(); first < end; ++first)
            for (int second = 0; first + second < end; ++second)
                together[first + second] += (*this)[first] * other[second];
        together.mean() = mean() + other[top()];
        return together;
    }

    // Over the sizes from 1.
    Vector households() const {
        const Vector chances = from(1);
        const double rest = 1 - sum(before(top()));
        chances[top() - 1] = rest > 1e-12 ? rest : 0;
        return chances;
    }
    Vector persons() const {
        const Vector split = households();
        for (int at = 0; at < split.size; ++at) split[at] *= at + 1;
        double& open = split[top() - 1];
        if (open > 0) open = most(mean() - sum(split.before(top() - 1)), open);
        return split;
    }
};

// `_mixture`.
class Mixture {
  public:
    void add(double count, Row size) { summed += count * size, all += count; }
    double count() const { return all; }
    Size size() const { return ratio(summed, all, Size::exactly(0)); }

  private:
    Size summed;
    double all = 0;
};
