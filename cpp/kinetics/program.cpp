#include "kinetics/program.hpp"

#include <algorithm>
#include <map>
#include <stdexcept>
#include <utility>

#include "kinetics/interpreter.hpp"

namespace spiraldrift {

Opcode opcode_named(const std::string& name) {
#define SPIRALDRIFT_ENTRY(op) {#op, Opcode::op_##op},
  static const std::map<std::string, Opcode> opcodes = {
      SPIRALDRIFT_OPERATIONS(SPIRALDRIFT_ENTRY, SPIRALDRIFT_ENTRY, SPIRALDRIFT_ENTRY)};
#undef SPIRALDRIFT_ENTRY
  const auto found = opcodes.find(name);
  if (found == opcodes.end()) {
    throw std::invalid_argument("There is no operation called " + name + ".");
  }
  return found->second;
}

Program::Program(std::vector<Instruction> instructions, int inputs, int outputs, int temporaries, int scalars)
    : instructions_(std::move(instructions)), shape_{nullptr, 0, inputs, outputs, temporaries, scalars} {
  if (std::min({inputs, outputs, temporaries, scalars}) < 0) {
    throw std::invalid_argument("A program cannot have a negative number of slots.");
  }
  const int first_scalar = inputs + outputs + temporaries;
  for (const Instruction& step : instructions_) {
    const auto [lowest, highest] = std::minmax({step.a, step.b, step.c});
    if (step.result < inputs || step.result >= first_scalar || lowest < 0 ||
        highest >= first_scalar + scalars) {
      throw std::invalid_argument("An instruction refers to a slot that it cannot use.");
    }
  }
}

Code Program::code() const {
  Code code = shape_;
  code.instructions = instructions_.data();
  code.size = static_cast<int>(instructions_.size());
  return code;
}

void Program::evaluate(const double* inputs, const double* scalars, std::ptrdiff_t count,
                       double* outputs) const {
  constexpr std::ptrdiff_t kLanes = portable::kLanes<double>;
  const std::ptrdiff_t span = std::min<std::ptrdiff_t>(kLongestSpan, count);
  // Spans are copied in and out, because the last one need not be whole packs.
  Slots<double> memory(slot_count(shape_), static_cast<int>(span));
  double* const* slots = memory.pointers();
  for (std::ptrdiff_t first = 0; first < count; first += span) {
    const std::ptrdiff_t size = std::min(span, count - first);
    for (int input = 0; input < shape_.inputs; ++input) {
      std::copy_n(inputs + (input * count) + first, size, slots[input]);
    }
    portable::Interpreter<double>(code(), scalars, slots, (size + kLanes - 1) / kLanes * kLanes).run();
    for (int output = 0; output < shape_.outputs; ++output) {
      std::copy_n(slots[shape_.inputs + output], size, outputs + (output * count) + first);
    }
  }
}

}  // namespace spiraldrift
