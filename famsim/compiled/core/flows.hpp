#pragma once

#include "kernels.hpp"

struct Flows {
    Object object;

    explicit Flows(const Object& flows) : object(flows) {}

    void record(const char* event, const Array<R, S>& persons) const {
        object.attribute("record").call(event, persons);
    }
    void adjust(const char* name, const Array<R>& persons) const {
        object.attribute("adjust").call(name, persons);
    }
    // Each of these is a new array of zeros that the flows now hold, for the caller to fill in.
    template <int... Dims>
    Array<Dims...> applied(const char* name) const {
        return added<Dims...>("applied", name);
    }
    Array<R> factor(const char* name) const { return added<R>("factors", name); }

    // Each of these is the flows' own array, for the caller to read or change.
    Array<R, H, A> places(const char* name) const { return owned<R, H, A>(homes(), name); }
    Array<R> of_homes(const char* name) const { return owned<R>(homes(), name); }
    template <int... Dims>
    Array<Dims...> risk(const char* name) const {
        return owned<Dims...>(risks(), name);
    }
    template <int... Dims>
    Array<Dims...> field(const char* name) const {
        return owned<Dims...>(object, name);
    }

    Array<A> fertility_shape() const { return risks().attribute("fertility_shape"); }
    Array<R, H, A> still_counted(const Object& at_home) const {
        return homes().attribute("still_counted").call(at_home);
    }

  private:
    Object homes() const { return object.attribute("homes"); }
    Object risks() const { return object.attribute("risks"); }

    template <int... Dims>
    Array<Dims...> added(const char* record, const char* name) const {
        const Array<Dims...> zeros;
        object.attribute(record).set_item(name, zeros);
        return zeros;
    }

    // A copy takes the array's place, since a user's process may have put a shared one there.
    template <int... Dims>
    static Array<Dims...> owned(const Object& owner, const char* name) {
        const auto copy = Array<Dims...>(owner.attribute(name)).copy();
        owner.set_attribute(name, copy);
        return copy;
    }
};

// `Flows.note_factor`.
inline double balancing_factor(double wanted, double realised) {
    return wanted > 1e-100 ? realised / wanted : 1;
}
