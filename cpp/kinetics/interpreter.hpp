// Runs straight-line code over a span of cells, so that the cost of decoding is shared among them.
#pragma once

#include <cstddef>

#include "kinetics/instruction.hpp"
#include "kinetics/operations.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {

template <class Real>
class Interpreter {
 public:
  // Each slot but the scalars' points at `count` cells, which are whole packs.
  Interpreter(const Code& code, const Real* scalars, Real* const* slots, std::ptrdiff_t count)
      : code_(code),
        scalars_(scalars),
        slots_(slots),
        count_(count),
        first_scalar_(code.inputs + code.outputs + code.temporaries) {}

  void run() const {
    const Interpreter self = *this;  // A copy, which no store can alias.
    const Instruction* const end = code_.instructions + code_.size;
    for (const Instruction* line = code_.instructions; line != end; ++line) {
      switch (line->opcode) {
#define SPIRALDRIFT_CASE(name, arity)                              \
  case Opcode::op_##name:                                          \
    self.template each<arity, Operations<Real>::op_##name>(*line); \
    break;
#define SPIRALDRIFT_UNARY(name) SPIRALDRIFT_CASE(name, 1)
#define SPIRALDRIFT_BINARY(name) SPIRALDRIFT_CASE(name, 2)
#define SPIRALDRIFT_TERNARY(name) SPIRALDRIFT_CASE(name, 3)
        SPIRALDRIFT_OPERATIONS(SPIRALDRIFT_UNARY, SPIRALDRIFT_BINARY, SPIRALDRIFT_TERNARY)
#undef SPIRALDRIFT_TERNARY
#undef SPIRALDRIFT_BINARY
#undef SPIRALDRIFT_UNARY
#undef SPIRALDRIFT_CASE
      }
    }
  }

 private:
  using P = Pack<Real>;
  static constexpr std::ptrdiff_t kPack = kLanes<Real>;

  struct Varying {
    const Real* cells;
    SPIRALDRIFT_INLINE P operator[](std::ptrdiff_t cell) const { return load(cells + cell); }
  };
  struct Uniform {
    P value;
    SPIRALDRIFT_INLINE P operator[](std::ptrdiff_t /*unused*/) const { return value; }
  };

  // Takes the operands one by one, so that each mix of cells and scalars has a loop of its own.
  template <int Arity, auto Operation, class... Operands>
  SPIRALDRIFT_INLINE void each(const Instruction& line, Operands... operands) const {
    constexpr int kTaken = sizeof...(Operands);
    if constexpr (kTaken == Arity) {
      fill<Arity, Operation>(slots_[line.result], operands...);
    } else {
      const int slot = kTaken == 0 ? line.a : (kTaken == 1 ? line.b : line.c);
      if (slot < first_scalar_) {
        each<Arity, Operation>(line, operands..., Varying{slots_[slot]});
      } else {
        each<Arity, Operation>(line, operands..., Uniform{broadcast(scalars_[slot - first_scalar_])});
      }
    }
  }

  template <int Arity, auto Operation, class... Operands>
  SPIRALDRIFT_INLINE void fill(Real* result, Operands... operands) const {
    std::ptrdiff_t cell = 0;
    if constexpr (Arity > 1) {  // These take so little time that the loop's own would count.
      for (; cell + (4 * kPack) <= count_; cell += 4 * kPack) {
        SPIRALDRIFT_UNROLL for (std::ptrdiff_t at = 0; at < 4 * kPack; at += kPack) {
          store(result + cell + at, Operation(operands[cell + at]...));
        }
      }
    }
    for (; cell < count_; cell += kPack) {
      store(result + cell, Operation(operands[cell]...));
    }
  }

  Code code_;
  const Real* scalars_;
  Real* const* slots_;
  std::ptrdiff_t count_;
  int first_scalar_;
};

}  // namespace spiraldrift::SPIRALDRIFT_PATH
