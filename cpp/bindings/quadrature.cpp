#include "bindings/bindings.hpp"
#include "quadrature/cell_weights.hpp"
#include "quadrature/radial_profile.hpp"

namespace spiraldrift::bindings {

void register_quadrature(py::module_& module) {
  using Complex = RadialProfile::Complex;
  py::class_<RadialProfile>(module, "RadialProfile")
      .def(py::init([](double radius, const Array<Complex>& coefficients, int order) {
        return RadialProfile(radius, coefficients.shape(0), to_vector(coefficients), order);
      }))
      .def("moment", &RadialProfile::moment)
      .def("half_plane", py::vectorize(&RadialProfile::half_plane))
      .def("disk", py::vectorize(&RadialProfile::disk))
      .def("point", py::vectorize(&RadialProfile::point))
      .def("lattice", [](const RadialProfile& profile, const Array<Complex>& pattern, double x, double y,
                         double spacing) {
        const py::ssize_t nx = pattern.shape(1);
        const py::ssize_t ny = pattern.shape(0);
        const py::gil_scoped_release release;
        return profile.lattice(pattern.data(), nx, ny, x, y, spacing);
      });

  module.def("cell_weights", [](const py::object& pattern, double x, double y, double spacing,
                                const Array<double>& importance, bool quartic) {
    const auto sampler = [&](const std::vector<double>& xs, const std::vector<double>& ys) {
      const auto size = static_cast<py::ssize_t>(xs.size());
      const Array<double> values = pattern(Array<double>(size, xs.data()), Array<double>(size, ys.data()));
      require_size("The pattern's answer", values, size);
      return to_vector(values);
    };
    const Lattice lattice{x, y, spacing, importance.shape(1), importance.shape(0)};
    const CellWeights found = cell_weights(sampler, lattice, importance.data(), quartic);
    return py::make_tuple(Array<double>(shape_of(importance), found.weights.data()), found.error);
  });
}

}  // namespace spiraldrift::bindings
