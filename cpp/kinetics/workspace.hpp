// The memory that one thread needs to run a routine.
#pragma once

#include <algorithm>
#include <vector>

#include "kinetics/instruction.hpp"
#include "kinetics/program.hpp"

namespace spiraldrift {

template <class Real>
class Workspace {
 public:
  explicit Workspace(const Routine& routine)
      : routine_(routine),
        span_(span_for(routine)),
        own_(routine.columns + routine.code.temporaries, span_),
        of_tables_(most_table_slots(routine), span_),
        slots_(slot_count(routine.code)) {
    const Code& code = routine.code;
    std::copy_n(own_.pointers(), routine.columns, slots_.data() + code.inputs - routine.columns);
    std::copy_n(own_.pointers() + routine.columns, code.temporaries,
                slots_.data() + code.inputs + code.outputs);
  }

  [[nodiscard]] Machine<Real> machine() { return {routine_, span_, slots_.data(), of_tables_.pointers()}; }

 private:
  static int span_for(const Routine& routine) {
    constexpr int kSpanInL1 = 128;  // with the columns of the tables
    return routine.columns > 0 ? kSpanInL1 : kLongestSpan;
  }

  static int most_table_slots(const Routine& routine) {
    int most = 0;
    for (int index = 0; index < routine.table_count; ++index) {
      most = std::max(most, slot_count(routine.tables[index].formulas));
    }
    return most;
  }

  Routine routine_;
  int span_;
  Slots<Real> own_;  // the columns, and then the temporaries
  Slots<double> of_tables_;
  std::vector<Real*> slots_;
};

}  // namespace spiraldrift
