// The twins, by the module and qualified name of the Python function that defines each.
#include "core/invariants.hpp"
#include "observers/life_course.hpp"
#include "observers/marker_accounting.hpp"
#include "processes/ageing.hpp"
#include "processes/children.hpp"
#include "processes/collective.hpp"
#include "processes/coresidence.hpp"
#include "processes/dissolution.hpp"
#include "processes/fertility.hpp"
#include "processes/formation.hpp"
#include "processes/migration.hpp"
#include "processes/mortality.hpp"
#include "processes/parental_home.hpp"
#include "processes/reconciliation.hpp"
#include "processes/urbanisation.hpp"
#include "support/binding.hpp"

static PyMethodDef twins[] = {
    TWIN("kernels.extremes", extremes),
    TWIN("invariants._largest_flow_gap", largest_flow_gap),
    TWIN("invariants._family_sums", family_sums),
    TWIN("population._sums", sums),
    TWIN("population._children_at_home", children_at_home),
    TWIN("population._children_of_parents", children_of_parents),
    TWIN("ageing._one_year_older", one_year_older),
    TWIN("fertility._women_by_parity", women_by_parity),
    TWIN("fertility._chances_for_rates", chances_for_rates),
    TWIN("fertility._cap_and_note", cap_and_note),
    TWIN("fertility._give_birth", give_birth),
    TWIN("mortality._die", die),
    TWIN("dissolution._end_unions", end_unions),
    TWIN("formation._form_unions", form_unions),
    TWIN("migrants.spread_over_statuses", spread_over_statuses),
    TWIN("migration._emigrate", emigrate),
    TWIN("migration._immigrate", immigrate),
    TWIN("urbanisation._move_between_residences", move_between_residences),
    TWIN("parental_home._change_homes", change_homes),
    TWIN("coresidence._places_on_offer", places_on_offer),
    TWIN("coresidence._move_couples", move_couples),
    TWIN("collective._move_in_and_out", move_in_and_out),
    TWIN("children._change_children", change_children),
    TWIN("reconciliation._reconciled", reconciled),
    TWIN("markers.Markers.find", find_markers),
    TWIN("households.Households.assemble", assemble_households),
    TWIN("households.Households.by_size", households_by_size),
    TWIN("households.Households.by_marker", households_by_marker),
    TWIN("marker_accounting._living_arrangements", living_arrangements),
    TWIN("life_course._children_by_family", children_by_family),
    {},
};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_twins", nullptr, -1, twins};

#ifdef __AVX2__
// This must run on any processor, to refuse one that cannot run the rest.
#define ON_ANY_PROCESSOR __attribute__((target("no-avx")))
#define PROCESSOR_FITS (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#else
#define ON_ANY_PROCESSOR
#define PROCESSOR_FITS true
#endif

PyMODINIT_FUNC ON_ANY_PROCESSOR PyInit__twins() {
    if (!PROCESSOR_FITS) {
        PyErr_SetString(PyExc_ImportError, "they need a processor with AVX2");
        return nullptr;
    }
    if (_import_array() < 0 || !(numpy = PyImport_ImportModule("numpy"))) return nullptr;
    PyObject* const module = PyModule_Create(&definition);
    if (module && PyModule_AddStringConstant(module, "fingerprint", Py_STRINGIFY(FINGERPRINT)) < 0)
        return nullptr;
    return module;
}
