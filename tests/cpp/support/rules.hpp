// Turns a compiled rule into the program that describes it, for the checks and the benchmarks.
#pragma once

#include <vector>

#include "kinetics/program.hpp"
#include "stepper/builtin_rules.hpp"
#include "stepper/tile.hpp"

namespace spiraldrift::support {

// Stands in for a pack of cells, and writes down what the rule does with them.
class Recorder {
 public:
  static constexpr int kTemporaries = 40;

  struct Slot {
    Recorder* owner;
    int number;
  };

  template <class Rule>
  static Recorder of() {
    Recorder recorder(Rule::kSpecies, Rule::kFields, Rule::kScalars);
    Rule::apply(recorder);
    return recorder;
  }

  [[nodiscard]] Program program() const { return {instructions_, inputs_, species_, kTemporaries, scalars_}; }
  [[nodiscard]] const std::vector<bool>& spreads() const { return spreads_; }

  Slot centre(int species) { return {this, kNeighbours * species}; }
  Slot left(int species) { return neighbour(species, kLeft); }
  Slot right(int species) { return neighbour(species, kRight); }
  Slot below(int species) { return neighbour(species, kBelow); }
  Slot above(int species) { return neighbour(species, kAbove); }
  Slot around(int species) {
    return op_add(op_add(left(species), below(species)), op_add(right(species), above(species)));
  }
  Slot field(int index) { return {this, (kNeighbours * species_) + index}; }
  Slot scalar(int index) { return {this, inputs_ + species_ + kTemporaries + index}; }
  void set(int species, Slot value) {
    instructions_.push_back({Opcode::op_copy, inputs_ + species, value.number, value.number, value.number});
  }

  static Slot op_add(Slot a, Slot b) { return record(Opcode::op_add, a, b, b); }
  static Slot op_sub(Slot a, Slot b) { return record(Opcode::op_sub, a, b, b); }
  static Slot op_mul(Slot a, Slot b) { return record(Opcode::op_mul, a, b, b); }
  static Slot op_fma(Slot a, Slot b, Slot c) { return record(Opcode::op_fma, a, b, c); }
  static Slot op_fms(Slot a, Slot b, Slot c) { return record(Opcode::op_fms, a, b, c); }
  static Slot op_fnma(Slot a, Slot b, Slot c) { return record(Opcode::op_fnma, a, b, c); }

 private:
  Recorder(int species, int fields, int scalars)
      : species_(species), inputs_((kNeighbours * species) + fields), scalars_(scalars), spreads_(species) {}

  Slot neighbour(int species, Neighbour side) {
    spreads_[species] = true;
    return {this, (kNeighbours * species) + side};
  }

  static Slot record(Opcode opcode, Slot a, Slot b, Slot c) {
    Recorder& self = *a.owner;
    const int result = self.inputs_ + self.species_ + static_cast<int>(self.instructions_.size());
    self.instructions_.push_back({opcode, result, a.number, b.number, c.number});
    return {&self, result};
  }

  int species_;
  int inputs_;
  int scalars_;
  std::vector<bool> spreads_;
  std::vector<Instruction> instructions_;
};

// The paper's parameters and steps.
struct BarkleyProblem {
  static constexpr double kA = 0.7;
  static constexpr double kB = 0.01;
  static constexpr double kC = 0.025;
  static constexpr double kDx = 0.05;
  static constexpr double kDt = kDx * kDx / 5;

  // In the order of rules::Barkley.
  template <class Real>
  static std::vector<Real> scalars() {
    constexpr double kRate = kDt / kC;
    const std::vector<double> values = {4, kDt / (kDx * kDx), -kRate / kA, -kRate * kB / kA, kRate, kDt};
    return {values.begin(), values.end()};
  }
};

}  // namespace spiraldrift::support
