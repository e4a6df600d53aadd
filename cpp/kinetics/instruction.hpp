// Formulas as straight-line code over numbered slots.
#pragma once

#include <cstddef>
#include <cstdint>

// clang-format off
#define SPIRALDRIFT_OPERATIONS(UNARY, BINARY, TERNARY)                                              \
  UNARY(copy) UNARY(neg) UNARY(abs) UNARY(exp) UNARY(expm1) UNARY(tanh) UNARY(log) UNARY(log1p)     \
  UNARY(sqrt) UNARY(sin) UNARY(cos) UNARY(tan) UNARY(asin) UNARY(acos) UNARY(atan) UNARY(sinh)      \
  UNARY(cosh) UNARY(erf) UNARY(erfc) UNARY(floor) UNARY(logistic)                                   \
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

// The interpreter makes each instruction work through a span of cells before the next.
constexpr int kLongestSpan = 512;

// The intervals of a table. Interval k starts at k·2^−bits.
// There is a row for all that lies below, one for each interval, and one for all above. A break cuts its
// interval into two rows.
struct Intervals {
  int bits;
  int first;
  int intervals;
};

// A row holds blocks of [power][column]: wide ones, and at most one narrow one at the end.
constexpr int kWideBlock = 8;
constexpr int kNarrowBlock = 4;
constexpr int kPowers = 4;

// A view of a Table. A row of NaN is a gap, where the formulas are evaluated instead.
struct Lookup {
  int argument;  // an input's slot
  Intervals lattice;
  const double* breaks;  // Each is the first value of its row.
  int break_count;
  const double* coefficients;  // of powers of the place in the interval, which runs from 0 to 1
  int columns;                 // in whole blocks
  Code formulas;
  const double* scalars;
};

// All the lines of a program, compiled. It takes the interpreter's slots and scalars, and a number of cells.
using Stages = void (*)(const void* slots, const void* scalars, std::ptrdiff_t count);

// A program with what speeds it up. The last of its inputs are the columns of the tables, in order.
struct Routine {
  Code code;
  const Lookup* tables = nullptr;
  int table_count = 0;
  int columns = 0;
  Stages stages = nullptr;
};

// One thread's view of a routine and its Workspace.
template <class Real>
struct Machine {
  Routine routine;
  int span;  // The most cells that it takes at a time: whole cache lines.
  Real** slots;
  double** table_slots;  // for the formulas of any table
};

}  // namespace spiraldrift
