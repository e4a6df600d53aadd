// Time is cut into blocks of steps, and the grid into horizontal bands. In a block, the border between two
// bands climbs a row a step. So within the block a band's lower edge, its foot, needs no other band, and
// the rest needs only the foot of the band above.
#include "stepper/stepper.hpp"

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <utility>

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
        progress_(sizes_.bands),
        stopped_at_(stepper.step_ + steps) {
    for (long long step = stepper.step_; step < stopped_at_;) {
      long long run = stopped_at_ - step;
      if (tracker != nullptr) {
        run = std::min(run, tracker->every - (step % tracker->every));
      }
      const long long pieces = (run + sizes_.steps - 1) / sizes_.steps;
      const int length = static_cast<int>((run + pieces - 1) / pieces);
      const bool sampled = tracker != nullptr && (step + length) % tracker->every == 0;
      blocks_.push_back(
          {step, length, scalars + ((step - stepper.step_) * stride), sampled, step + length == stopped_at_});
      step += length;
    }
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
    run_team(threads_, [&](int member) { work(tilers[member]); });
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
  // How many blocks a band has come through.
  struct Progress {
    std::atomic<long long> foot{0};
    std::atomic<long long> whole{0};
  };

  // A block's tasks are its bands, from the top down, and then the sample. Threads claim them in order.
  void work(Tiler<Real>& tiler) {
    const long long tasks = sizes_.bands + 1;
    for (long long ticket = next_ticket_++;
         outcome_ == Outcome::kDone && ticket < tasks * static_cast<long long>(blocks_.size());
         ticket = next_ticket_++) {
      const int band = sizes_.bands - 1 - static_cast<int>(ticket % tasks);
      if (band >= 0) {
        advance_band(ticket / tasks, band, tiler);
      } else if (blocks_[ticket / tasks].sampled) {
        sample(ticket / tasks);
      }
    }
  }

  void advance_band(long long index, int band, Tiler<Real>& tiler) {
    const Block<Real>& block = blocks_[index];
    const bool is_top = band + 1 == sizes_.bands;
    const Rows rows{border(band), band > 0 ? 1 : 0, border(band + 1), is_top ? 0 : 1};
    const auto sweep = [&](int begin, int end, std::atomic<long long>& done) {
      stop_on(tiler.sweep(block, rows, begin, end) ? Outcome::kDone : Outcome::kBlowUp, block);
      done = index + 1;
      signal_.notify();
    };
    const auto can_start = [&] {
      return progress_[band].whole >= index && progress_[std::max(band - 1, 0)].whole >= index &&
             (index == 0 || !blocks_[index - 1].sampled || sampled_ >= index);
    };
    // Tiles sink a row a step while a border climbs one, so a border takes twice the steps in rows to pass.
    const int foot_end = rows.low + (rows.low_slope * ((2 * block.steps) - 1));
    if (wait_for(can_start)) {
      sweep(rows.low, foot_end, progress_[band].foot);
    }
    if (wait_for([&] { return is_top || progress_[band + 1].foot > index; })) {
      sweep(foot_end, rows.high + ((rows.high_slope + 1) * (block.steps - 1)), progress_[band].whole);
    }
  }

  void sample(long long index) {
    const auto is_through = [&](const Progress& band) { return band.whole > index; };
    if (wait_for([&] { return std::all_of(progress_.begin(), progress_.end(), is_through); })) {
      const Block<Real>& block = blocks_[index];
      stop_on(stepper_.sample(*tracker_, block.first + block.steps), block);
      sampled_ = index + 1;
      signal_.notify();
    }
  }

  // False if the run stops first.
  template <class Condition>
  bool wait_for(Condition ready) {
    signal_.wait([&] { return outcome_ != Outcome::kDone || ready(); });
    return outcome_ == Outcome::kDone;
  }

  [[nodiscard]] int border(int band) const {
    return static_cast<int>(static_cast<long long>(grid_.rows()) * band / sizes_.bands);
  }

  void stop_on(Outcome outcome, const Block<Real>& block) {
    Outcome running = Outcome::kDone;
    if (outcome != running && outcome_.compare_exchange_strong(running, outcome)) {
      stopped_at_ = block.first + block.steps;
    }
  }

  Stepper& stepper_;
  const Grid<Real>& grid_;
  std::ptrdiff_t stride_;
  Tracker* tracker_;
  Blocking sizes_;
  int threads_;
  std::vector<Block<Real>> blocks_;
  std::vector<Progress> progress_;
  std::atomic<long long> sampled_{0};  // How many blocks lie before the latest sample.
  std::atomic<long long> next_ticket_{0};
  std::atomic<Outcome> outcome_{Outcome::kDone};
  long long stopped_at_;
  Signal signal_;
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
