// Explicit steps in a box with mirror walls, blocked in space and time, and threaded.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "kinetics/program.hpp"
#include "kinetics/table.hpp"
#include "stepper/grid.hpp"
#include "stepper/tape.hpp"
#include "stepper/tile.hpp"
#include "stepper/tiling.hpp"
#include "stepper/tips.hpp"

namespace spiraldrift {

template <class Real>
class Stepper {
 public:
  // `program` is the rule, with the inputs that tile.hpp lists. A compiled kernel reads only its shape.
  Stepper(Kernel<Real> kernel, Program program, Triple size, const std::vector<bool>& spreads,
          Blocking blocking = {});

  [[nodiscard]] Grid<Real>& grid() { return grid_; }
  [[nodiscard]] long long step() const { return step_; }
  [[nodiscard]] Code code() const { return routine_.view().code; }

  // For the interpreter's kernel alone. `argument` is the slot of a species' centre, or of a field.
  void add_table(std::shared_ptr<const Table> table, int argument) {
    routine_.add_table(std::move(table), argument);
    reads_.clear();
  }
  void set_stages(Stages stages) { routine_.set_stages(stages); }

  // Likewise. It starts with the centre, and reaches one node each way. It is the usual one until then.
  void set_stencil(std::vector<Triple> offsets);

  // Each step first puts the state on the tape, or takes its fields from it. Null stops that.
  // A call of `advance` must not pass the tape's end.
  void record_to(std::shared_ptr<const Recorder<Real>> tape);
  void replay(std::shared_ptr<const Tape<Real>> tape);

  // With no state, only the number is set.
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
  template <class Writer>
  void require_fit(const Recorder<Writer>* tape) const;
  void find_reads();

  Kernel<Real> kernel_;
  TabledProgram routine_;
  Grid<Real> grid_;
  Blocking blocking_;
  std::vector<Triple> stencil_;
  std::vector<Read> reads_;  // Empty until they are found.
  std::shared_ptr<const Recorder<Real>> recorded_;
  std::shared_ptr<const Tape<Real>> replayed_;
  long long step_ = 0;
};

}  // namespace spiraldrift
