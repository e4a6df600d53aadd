// Time is cut into blocks of steps, and the grid into horizontal bands. In a block, the border between two
// bands climbs a row a step. So within the block only a band's upper edge, its head, needs another band,
// and only that band's lower edge, its foot.
#include "stepper/stepper.hpp"

#include <algorithm>
#include <array>
#include <atomic>
#include <optional>
#include <stdexcept>
#include <utility>

#include "stepper/schedule.hpp"
#include "stepper/team.hpp"

namespace spiraldrift {

template <class Real>
class Stepper<Real>::Advance {
 public:
  Advance(Stepper& stepper, long long steps, const Real* scalars, std::ptrdiff_t stride, int threads,
          Tracker* tracker)
      : stepper_(stepper),
        grid_(stepper.grid_),
        stride_(stride),
        tracker_(tracker),
        sizes_(choose_sizes(stepper.blocking_, grid_.lines(), grid_.rows(), grid_.plane_count(), threads,
                            stepper.recorded_ != nullptr)),
        threads_(std::min(threads, sizes_.bands)),
        blocks_(cut_into_blocks(steps, scalars)),
        schedule_(sizes_.bands, threads_, static_cast<long long>(blocks_.size())),
        stopped_at_(stepper.step_ + steps) {
    if (tracker != nullptr) {  // Sampling then cannot throw inside a thread for want of room.
      tracker->steps.reserve(tracker->steps.size() + blocks_.size());
      tracker->tips.reserve(tracker->tips.size() + blocks_.size());
    }
  }

  Outcome run() {
    std::vector<Tiler<Real>> tilers;
    tilers.reserve(threads_);
    const std::vector<Read>& reads = stepper_.reads_;
    const Layout layout{reads.data(),
                        static_cast<int>(reads.size()),
                        static_cast<int>(stepper_.stencil_.size()) * grid_.species(),
                        grid_.line(),
                        grid_.strings() / grid_.rows(),
                        grid_.width()};
    const Job<Real> job{stepper_.kernel_, stepper_.routine_.view(), layout,
                        stride_,          stepper_.recorded_.get(), stepper_.replayed_.get()};
    for (int member = 0; member < threads_; ++member) {
      tilers.emplace_back(grid_, job, sizes_);
    }
    open_from(0);
    run_team(threads_, [&](int member) { work(member, tilers[member]); });
    stepper_.step_ = stopped_at_;
    // A NaN can be what lost the tip, and only the last block has every cell checked.
    for (int y = 0; outcome_ != Outcome::kDone && y < grid_.rows(); ++y) {
      if (!grid_.is_finite(stopped_at_, 0, grid_.lines() * grid_.line(), y)) {
        return Outcome::kBlowUp;
      }
    }
    return outcome_;
  }

 private:
  [[nodiscard]] std::vector<Block<Real>> cut_into_blocks(long long steps, const Real* scalars) const {
    std::vector<Block<Real>> blocks;
    const long long end = stepper_.step_ + steps;
    for (long long step = stepper_.step_; step < end;) {
      long long run = end - step;
      if (tracker_ != nullptr) {
        run = std::min(run, tracker_->every - (step % tracker_->every));
      }
      const long long pieces = (run + sizes_.steps - 1) / sizes_.steps;
      const int length = static_cast<int>((run + pieces - 1) / pieces);
      const bool sampled = tracker_ != nullptr && (step + length) % tracker_->every == 0;
      blocks.push_back(
          {step, length, scalars + ((step - stepper_.step_) * stride_), sampled, step + length == end});
      step += length;
    }
    return blocks;
  }

  // Up to the next sample, which needs every band at the same step.
  void open_from(long long index) {
    const auto sampled = std::find_if(blocks_.begin() + index, blocks_.end(),
                                      [](const Block<Real>& block) { return block.sampled; });
    bands_to_sample_ = sizes_.bands;
    schedule_.open_until((sampled - blocks_.begin()) + (sampled == blocks_.end() ? 0 : 1));
  }

  void work(int member, Tiler<Real>& tiler) {
    while (const std::optional<Task> task = schedule_.claim(member)) {
      const Block<Real>& block = blocks_[task->block];
      if (!sweep(*task, tiler)) {
        stop_on(Outcome::kBlowUp, block);
      } else if (task->part == Part::kHead && block.sampled && --bands_to_sample_ == 0) {
        stop_on(stepper_.sample(*tracker_, block.first + block.steps), block);
        if (outcome_ == Outcome::kDone) {  // Otherwise the state must stay at the sample's step.
          open_from(task->block + 1);
        }
      }
      schedule_.finish(*task);
    }
  }

  bool sweep(const Task& task, Tiler<Real>& tiler) const {
    const Block<Real>& block = blocks_[task.block];
    const bool is_top = task.band + 1 == sizes_.bands;
    const Rows rows{border(task.band), task.band > 0 ? 1 : 0, border(task.band + 1), is_top ? 0 : 1};
    // Tiles sink a row a step while a border climbs one, so a border takes twice the steps in rows to pass.
    const int foot_end = rows.low + (rows.low_slope * ((2 * block.steps) - 1));
    const int end = rows.high + ((rows.high_slope + 1) * (block.steps - 1));
    const int body_end = is_top ? end : rows.high - ((rows.high - foot_end) % sizes_.tile_rows);
    const std::array cuts{rows.low, foot_end, body_end, end};
    const auto part = static_cast<std::size_t>(task.part);
    return tiler.sweep(block, rows, cuts[part], cuts[part + 1]);
  }

  // Halfway through a block, the bands are equal.
  [[nodiscard]] int border(int band) const {
    const int even = static_cast<int>(static_cast<long long>(grid_.rows()) * band / sizes_.bands);
    return band == 0 || band == sizes_.bands ? even : even - (sizes_.steps / 2);
  }

  void stop_on(Outcome outcome, const Block<Real>& block) {
    Outcome running = Outcome::kDone;
    if (outcome != running && outcome_.compare_exchange_strong(running, outcome)) {
      stopped_at_ = block.first + block.steps;
      schedule_.stop();
    }
  }

  Stepper& stepper_;
  const Grid<Real>& grid_;
  std::ptrdiff_t stride_;
  Tracker* tracker_;
  Blocking sizes_;
  int threads_;
  std::vector<Block<Real>> blocks_;
  Schedule schedule_;
  std::atomic<int> bands_to_sample_{0};
  std::atomic<Outcome> outcome_{Outcome::kDone};
  long long stopped_at_;
};

template <class Real>
Stepper<Real>::Stepper(Kernel<Real> kernel, Program program, Triple size, const std::vector<bool>& spreads,
                       Blocking blocking)
    : kernel_(kernel),
      routine_(std::move(program)),
      grid_(size, spreads),
      blocking_(blocking),
      stencil_{{0, 0, 0}, {-1, 0, 0}, {1, 0, 0}, {0, -1, 0}, {0, 1, 0}} {
  if (kernel == nullptr || code().outputs != grid_.species()) {
    throw std::invalid_argument("The stepper needs a kernel, and a rule with one output for each species.");
  }
}

template <class Real>
void Stepper<Real>::set_stencil(std::vector<Triple> offsets) {
  const auto is_near = [&](const Triple& offset) {
    return std::max(std::abs(offset.x), std::abs(offset.y)) <= 1 &&
           std::abs(offset.z) <= (grid_.is_flat() ? 0 : 1);
  };
  if (!std::all_of(offsets.begin(), offsets.end(), is_near)) {
    throw std::invalid_argument("A stencil reaches at most one node along each axis of the grid.");
  }
  stencil_ = std::move(offsets);
  reads_.clear();
}

template <class Real>
template <class Writer>
void Stepper<Real>::require_fit(const Recorder<Writer>* tape) const {
  if (tape != nullptr && (tape->nx() != grid_.nx() || tape->ny() != grid_.strings())) {
    throw std::invalid_argument("The tape is for another grid.");
  }
}

template <class Real>
void Stepper<Real>::record_to(std::shared_ptr<const Recorder<Real>> tape) {
  require_fit(tape.get());
  if (tape && tape->species() != grid_.species()) {
    throw std::invalid_argument("The tape is for another number of species.");
  }
  recorded_ = std::move(tape);
}

template <class Real>
void Stepper<Real>::replay(std::shared_ptr<const Tape<Real>> tape) {
  require_fit(tape.get());
  replayed_ = std::move(tape);
}

template <class Real>
void Stepper<Real>::find_reads() {
  const Routine routine = routine_.view();
  const int size = static_cast<int>(stencil_.size());
  std::vector<bool> is_read(routine.code.inputs);
  const auto mark = [&](int slot) {
    if (slot < size * grid_.species() && !is_read[slot]) {
      is_read[slot] = true;
      const Triple offset = stencil_[slot % size];
      const bool flat = grid_.is_flat();
      reads_.push_back({slot, slot / size, offset.x, flat ? 0 : offset.y, flat ? offset.y : offset.z});
    }
  };
  std::for_each_n(routine.code.instructions, routine.code.size, [&](const Instruction& line) {
    mark(line.a);
    mark(line.b);
    mark(line.c);
  });
  std::for_each_n(routine.tables, routine.table_count, [&](const Lookup& table) { mark(table.argument); });
}

template <class Real>
void Stepper<Real>::load(long long step, const double* state) {
  if (step < 0) {
    throw std::invalid_argument("A step's number cannot be negative.");
  }
  step_ = step;
  if (state != nullptr) {
    grid_.load(step, state);
  }
}

template <class Real>
Outcome Stepper<Real>::advance(long long steps, const Real* scalars, std::ptrdiff_t stride, int threads,
                               Tracker* tracker) {
  const int fields = replayed_ ? replayed_->species() : grid_.fields();
  if (code().inputs !=
      (static_cast<int>(stencil_.size()) * grid_.species()) + fields + routine_.view().columns) {
    throw std::invalid_argument("The grid does not have the fields and tables that the rule reads.");
  }
  routine_.require_arguments();
  if (steps < 0 || threads < 1 || (tracker != nullptr && tracker->every < 1)) {
    throw std::invalid_argument("Steps cannot be negative, and threads and intervals must be positive.");
  }
  const auto runs_out = [&](const auto& tape) {
    return tape && (step_ % tape->length()) + steps > tape->length();
  };
  if (runs_out(recorded_) || runs_out(replayed_)) {
    throw std::invalid_argument("The steps would pass the end of the tape.");
  }
  if (reads_.empty()) {
    find_reads();
  }
  return Advance(*this, steps, scalars, stride, threads, tracker).run();
}

template <class Real>
Outcome Stepper<Real>::sample(Tracker& tracker, long long step) const {
  Real* const* planes = grid_.planes(step);
  return tracker.sample(step,
                        Isolines<Real>{planes[tracker.first], planes[tracker.second], tracker.first_level,
                                       tracker.second_level, grid_.pitch(), grid_.nx(), grid_.ny()});
}

template class Stepper<double>;
template class Stepper<float>;

}  // namespace spiraldrift
