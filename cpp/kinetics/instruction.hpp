// Formulas as straight-line code over numbered slots.
#pragma once

#include <cstdint>

// clang-format off
#define SPIRALDRIFT_OPERATIONS(UNARY, BINARY, TERNARY)                                              \
  UNARY(copy) UNARY(neg) UNARY(abs) UNARY(exp) UNARY(expm1) UNARY(tanh) UNARY(log) UNARY(log1p)     \
  UNARY(sqrt) UNARY(sin) UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh)      \
  UNARY(cosh) UNARY(erf) UNARY(erfc) UNARY(floor)                                                   \
  BINARY(add) BINARY(sub) BINARY(mul) BINARY(div) BINARY(pow) BINARY(min) BINARY(max) BINARY(lt)    \
  BINARY(le)                                                                                        \
  TERNARY(select) TERNARY(fma) TERNARY(fms) TERNARY(fnma)
// clang-format on

namespace spiraldrift {

#define SPIRALDRIFT_ENUMERATE(name) op_##name,
enum class Opcode : std::uint8_t {
  SPIRALDRIFT_OPERATIONS(SPIRALDRIFT_ENUMERATE, SPIRALDRIFT_ENUMERATE, SPIRALDRIFT_ENUMERATE)
};
#undef SPIRALDRIFT_ENUMERATE

struct Instruction {
  Opcode opcode;
  int result;
  int a;
  int b;
  int c;
};

// Slots are numbered in this order: inputs, outputs, temporaries, scalars.
struct Code {
  const Instruction* instructions = nullptr;
  int size = 0;
  int inputs = 0;
  int outputs = 0;
  int temporaries = 0;
  int scalars = 0;
};

constexpr int kLineBytes = 64;  // A cache line, and the widest vector.

// The interpreter makes each instruction work through this many bytes of cells before the next.
constexpr int kSpanBytes = 64 * kLineBytes;
// It unrolls by four packs, so it keeps that many copies of each scalar.
constexpr int kScalarBytes = 4 * kLineBytes;

}  // namespace spiraldrift
