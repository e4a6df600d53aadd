// Checked straight-line code, and its evaluation over arrays.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "kinetics/aligned.hpp"
#include "kinetics/instruction.hpp"

namespace spiraldrift {

Opcode opcode_named(const std::string& name);

class Program {
 public:
  Program(std::vector<Instruction> instructions, int inputs, int outputs, int temporaries, int scalars);

  [[nodiscard]] Code code() const;

  // inputs is [input][count] and outputs is [output][count].
  void evaluate(const double* inputs, const double* scalars, std::ptrdiff_t count, double* outputs) const;

 private:
  std::vector<Instruction> instructions_;
  Code shape_;
};

// Slots of equal length, side by side.
template <class Real>
class Slots {
 public:
  // An odd number of lines from one to the next keeps them out of each other's cache sets.
  Slots(int count, int cells)
      : pointers_(count), spacing_((((cells + kLine - 1) / kLine) | 1U) * kLine), cells_(count * spacing_) {
    for (std::size_t slot = 0; slot < pointers_.size(); ++slot) {
      pointers_[slot] = cells_.data() + (slot * spacing_);
    }
  }

  [[nodiscard]] Real** pointers() { return pointers_.data(); }

 private:
  static constexpr std::size_t kLine = kLineBytes / sizeof(Real);

  std::vector<Real*> pointers_;
  std::size_t spacing_;
  Aligned<Real> cells_;
};

inline int slot_count(const Code& code) { return code.inputs + code.outputs + code.temporaries; }

}  // namespace spiraldrift
