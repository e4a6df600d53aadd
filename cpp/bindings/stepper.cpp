#include "stepper/stepper.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <tuple>

#include "bindings/bindings.hpp"
#include "stepper/dispatch.hpp"
#include "stepper/team.hpp"

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace spiraldrift::bindings {
namespace {

// Rows of (x, y, orientation).
Array<double> tip_table(const std::vector<Tip>& tips) {
  Array<double> table({static_cast<py::ssize_t>(tips.size()), py::ssize_t{3}});
  double* entry = table.mutable_data();
  for (const Tip& tip : tips) {
    for (const double value : {tip.x, tip.y, tip.orientation}) {
      *entry++ = value;
    }
  }
  return table;
}

Array<double> find_all_tips(const Array<double>& first, const Array<double>& second, double first_level,
                            double second_level) {
  if (first.ndim() != 2 || shape_of(first) != shape_of(second) ||
      std::min(first.shape(0), first.shape(1)) < 2) {
    throw std::invalid_argument("The two fields must have one shape, [y, x], of at least 2 x 2.");
  }
  const int ny = static_cast<int>(first.shape(0));
  const int nx = static_cast<int>(first.shape(1));
  const Isolines<double> isolines{first.data(), second.data(), first_level, second_level, nx, nx, ny};
  return tip_table(find_tips(isolines, 0, 0, std::max(nx, ny)));
}

void register_tracker(py::module_& module) {
  py::class_<Tracker>(module, "Tracker")
      .def(py::init([](int first, double first_level, int second, double second_level, int every, int reach,
                       double margin, double x, double y) {
        return Tracker{first, second, first_level, second_level, every, reach, margin, {x, y, 0, 0}, {}, {}};
      }))
      .def_readonly("every", &Tracker::every)
      .def_property(
          "last",
          [](const Tracker& tracker) {
            return std::tuple(tracker.last.x, tracker.last.y, tracker.last.charge);
          },
          [](Tracker& tracker, std::tuple<double, double, int> last) {
            tracker.last = {std::get<0>(last), std::get<1>(last), 0, std::get<2>(last)};
          })
      .def_property_readonly("steps",
                             [](const Tracker& tracker) {
                               return Array<long long>(static_cast<py::ssize_t>(tracker.steps.size()),
                                                       tracker.steps.data());
                             })
      .def_property_readonly("tips", [](const Tracker& tracker) { return tip_table(tracker.tips); });
}

template <class Real>
void require_species(Stepper<Real>& stepper, const Tracker& tracker) {
  if (!stepper.grid().is_flat() || std::min(tracker.first, tracker.second) < 0 ||
      std::max(tracker.first, tracker.second) >= stepper.grid().species()) {
    throw std::invalid_argument("The tracker needs two of the species of a flat grid.");
  }
}

// scalars has one row for all steps, or one for each.
template <class Real>
Outcome advance(Stepper<Real>& stepper, long long steps, const Array<Real>& scalars, int threads,
                Tracker* tracker) {
  const py::ssize_t width = stepper.code().scalars;
  const bool constant = scalars.shape(0) == 1;
  require_size("scalars", scalars, constant ? width : width * steps);
  if (tracker != nullptr) {
    require_species(stepper, *tracker);
  }
  const py::gil_scoped_release release;
  return stepper.advance(steps, scalars.data(), constant ? 0 : width, threads, tracker);
}

using Three = std::array<int, 3>;  // x, y, z

Triple triple(const Three& values) { return {values[0], values[1], values[2]}; }

// As [species, z, y, x].
template <class Real>
Array<double> window(Stepper<Real>& stepper, Three corner, Three size) {
  Array<double> state({stepper.grid().species(), size[2], size[1], size[0]});
  stepper.grid().fetch(stepper.step(), triple(corner), triple(size), state.mutable_data());
  return state;
}

template <class Real>
void put_patch(Stepper<Real>& stepper, Three corner, const Array<double>& patch) {
  if (patch.ndim() != 4 || patch.shape(0) != stepper.grid().species()) {
    throw std::invalid_argument("A patch must be [species, z, y, x].");
  }
  const auto length = [&](int axis) { return static_cast<int>(patch.shape(axis)); };
  stepper.grid().put(stepper.step(), triple(corner), {length(3), length(2), length(1)}, patch.data());
}

// As [z, y, x], where either of the first two axes may have a length of 1.
template <class Real>
void add_field(Stepper<Real>& stepper, const Array<double>& values, const std::vector<Three>& offsets) {
  Grid<Real>& grid = stepper.grid();
  const bool has_z = values.shape(0) > 1;
  const bool has_y = values.shape(1) > 1;
  const py::ssize_t layer = py::ssize_t{has_y ? grid.ny() : 1} * grid.nx();
  require_size("The field", values, (has_z ? grid.nz() : 1) * layer);
  std::vector<Triple> shifts(offsets.size());
  std::transform(offsets.begin(), offsets.end(), shifts.begin(), triple);
  grid.add_field(values.data(), has_y ? grid.nx() : 0, has_z ? layer : 0, shifts);
}

// What the reader meets at this step, as [species, y, x].
template <class Real>
Array<double> taped_state(const Tape<Real>& tape, unsigned long long step) {
  Array<double> state({tape.species(), tape.ny(), tape.nx()});
  double* entry = state.mutable_data();
  std::for_each_n(tape.rows(static_cast<long long>(step % tape.length())), tape.stride(),
                  [&](const Real* row) { entry = std::copy_n(row, tape.nx(), entry); });
  return state;
}

template <class Real>
py::class_<Stepper<Real>> register_precision(py::module_& module, const std::string& precision) {
  using Self = Stepper<Real>;
  using Taped = std::shared_ptr<Tape<Real>>;
  py::class_<Tape<Real>, Recorder<double>, Taped>(module, (precision + "Tape").c_str())
      .def("state", &taped_state<Real>);
  return py::class_<Self>(module, (precision + "Stepper").c_str())
      .def(py::init([](std::uintptr_t kernel, const Program& program, Three size,
                       const std::vector<bool>& spreads, std::array<int, 5> sizes) {
        // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel may come from a library compiled just now.
        return std::make_unique<Self>(reinterpret_cast<Kernel<Real>>(kernel), program, triple(size), spreads,
                                      Blocking{sizes[0], sizes[1], sizes[2], sizes[3], sizes[4]});
      }))
      .def_property("step", &Self::step, [](Self& stepper, long long step) { stepper.load(step, nullptr); })
      .def("set_stencil",
           [](Self& stepper, const std::vector<Three>& offsets) {
             std::vector<Triple> stencil(offsets.size());
             std::transform(offsets.begin(), offsets.end(), stencil.begin(), triple);
             stepper.set_stencil(std::move(stencil));
           })
      .def("put", &put_patch<Real>)
      .def("add_field", &add_field<Real>)
      .def("add_table", [](Self& stepper, const std::shared_ptr<Table>& table,
                           int argument) { stepper.add_table(table, argument); })
      .def("set_stages",
           [](Self& stepper, std::uintptr_t stages) {
             // NOLINTNEXTLINE(performance-no-int-to-ptr): likewise
             stepper.set_stages(reinterpret_cast<Stages>(stages));
           })
      .def("window", &window<Real>)
      .def("replay_from",
           [](Self& stepper, Stepper<double>& writer, int length) {
             Taped tape = std::make_shared<Tape<Real>>(writer.grid(), length);
             stepper.replay(tape);
             return tape;
           })
      .def("advance", &advance<Real>)
      .def("sample", [](Self& stepper, Tracker& tracker) {
        require_species(stepper, tracker);
        return stepper.sample(tracker);
      });
}

}  // namespace

void register_stepper(py::module_& module) {
  module.def("release_freed_memory", [] {
#ifdef __GLIBC__
    malloc_trim(0);
#endif
  });
  py::enum_<Outcome>(module, "Outcome")
      .value("done", Outcome::kDone)
      .value("blow_up", Outcome::kBlowUp)
      .value("tip_lost", Outcome::kTipLost)
      .value("tip_at_wall", Outcome::kTipAtWall);
  register_tracker(module);
  using Recording = std::shared_ptr<Recorder<double>>;
  const py::class_<Recorder<double>, Recording> recorder(module, "Recorder");
  register_precision<double>(module, "Double")
      .def("record_to", [](Stepper<double>& stepper, const Recording& tape) { stepper.record_to(tape); });
  register_precision<float>(module, "Single");
  module.def("find_tips", &find_all_tips);
  module.def("has_openmp", &has_openmp);
  module.def("vector_paths", &vector_paths);
  module.def("kernel_address", [](const std::string& path, const std::string& rule, bool single) {
    const Kernels kernels = find_kernels(path, rule);
    return single ? reinterpret_cast<std::uintptr_t>(kernels.in_single)
                  : reinterpret_cast<std::uintptr_t>(kernels.in_double);
  });
}

}  // namespace spiraldrift::bindings
