// Forward Euler on a rectangle with mirror walls, blocked in space and time, and threaded.
#pragma once

#include <cstddef>
#include <vector>

#include "kinetics/program.hpp"
#include "stepper/grid.hpp"
#include "stepper/tile.hpp"
#include "stepper/tiling.hpp"
#include "stepper/tips.hpp"

namespace spiraldrift {

template <class Real>
class Stepper {
 public:
  // `program` is the rule, with the inputs that tile.hpp lists. A compiled kernel reads only its shape.
  Stepper(Kernel<Real> kernel, Program program, int nx, int ny, const std::vector<bool>& spreads,
          Blocking blocking = {});

  [[nodiscard]] Grid<Real>& grid() { return grid_; }
  [[nodiscard]] long long step() const { return step_; }
  [[nodiscard]] Code code() const { return program_.code(); }

  void load(long long step, const double* state);

  // Step k of this call reads the rule's scalars at scalars + k·stride. With a tracker, the tip is
  // sampled after each step whose number divides by its interval. Stops early on any other outcome.
  // After a blow-up, the grid may hold a mixture of steps.
  Outcome advance(long long steps, const Real* scalars, std::ptrdiff_t stride, int threads,
                  Tracker* tracker = nullptr);

  Outcome sample(Tracker& tracker) const { return sample(tracker, step_); }

 private:
  class Advance;
  Outcome sample(Tracker& tracker, long long step) const;

  Kernel<Real> kernel_;
  Program program_;
  Grid<Real> grid_;
  Blocking blocking_;
  long long step_ = 0;
};

}  // namespace spiraldrift
