// Reads a table for a span of cells. Tables are in double precision, whatever the state is in.
#pragma once

#include <cstddef>

#include "kinetics/cubics.hpp"
#include "kinetics/instruction.hpp"
#include "kinetics/interpreter.hpp"
#include "kinetics/pack.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {

template <class Real>
class Reader {
 public:
  // `count` is whole cache lines. The columns' slots are evenly spaced.
  Reader(const Lookup& table, const Real* values, std::ptrdiff_t count, Real* const* columns)
      : table_(table),
        values_(values),
        count_(count),
        columns_(columns[0]),
        spacing_(columns[1] - columns[0]) {}

  // `slots` are for the table's formulas.
  void read(double* const* slots) {
    locate();
    if (!interpolate()) {
      fill_gaps(slots);
    }
  }

 private:
  using P = Pack<double>;
  using Bits = Pack<std::uint64_t>;
  static constexpr double kWhole = 0x1p52;  // Added to this, a whole number is the low bits.

  [[nodiscard]] SPIRALDRIFT_INLINE P load_doubles(std::ptrdiff_t cell) const {
    double lanes[kLanes<double>];
    SPIRALDRIFT_UNROLL for (int lane = 0; lane < kLanes<double>; ++lane) {
      lanes[lane] = values_[cell + lane];
    }
    return load(lanes);
  }

  // Each cell's row, and its place in its interval. No rounding can move a cell to another row.
  SPIRALDRIFT_INLINE void locate() {
    const Intervals lattice = table_.lattice;
    const P lowest = broadcast(lattice.first - 1.0);
    const P highest = broadcast(static_cast<double>(lattice.first) + lattice.intervals);
    const P row_size = broadcast(static_cast<double>(table_.columns * kPowers));
    const P origin = broadcast(kWhole) - (lowest * row_size);
    const P scale = reinterpreted<P>(Bits{} + (static_cast<std::uint64_t>(1023 + lattice.bits) << 52U));
    const double* const breaks = table_.breaks;
    const int break_count = table_.break_count;
    for (std::ptrdiff_t cell = 0; cell < count_; cell += kLanes<double>) {
      const P x = load_doubles(cell);
      const P interval = rounded_down(x * scale);
      store(places_ + cell, (x * scale) - interval);
      P start = fused(at_most(at_least(interval, lowest), highest), row_size, origin);
      for (int index = 0; index < break_count; ++index) {
        start += x >= broadcast(breaks[index]) ? row_size : P{};
      }
      store(starts_ + cell, reinterpreted<Bits>(start));
    }
  }

  [[nodiscard]] SPIRALDRIFT_INLINE const double* row(const double* coefficients, std::ptrdiff_t cell) const {
    return coefficients + static_cast<std::uint32_t>(starts_[cell]);
  }

  // False if a row is a gap.
  [[nodiscard]] SPIRALDRIFT_INLINE bool interpolate() const {
    constexpr int kCells = kLanes<double>;
    const double* const coefficients = table_.coefficients;
    const std::ptrdiff_t columns = table_.columns;
    const std::ptrdiff_t count = count_;
    const std::ptrdiff_t spacing = spacing_;
    Real* const first = columns_;
    P total{};
    for (std::ptrdiff_t cell = 0; cell < count; cell += kCells) {
      const double* rows[kCells];
      P t[kCells];
      SPIRALDRIFT_UNROLL for (int k = 0; k < kCells; ++k) {
        rows[k] = row(coefficients, cell + k);
        t[k] = broadcast(places_[cell + k]);
      }
      std::ptrdiff_t column = 0;
      for (; column + kWideBlock <= columns; column += kWideBlock) {
        total +=
            read_block<kWideBlock>(rows, column * kPowers, t, first + cell + (column * spacing), spacing);
      }
      if (column < columns) {
        total +=
            read_block<kNarrowBlock>(rows, column * kPowers, t, first + cell + (column * spacing), spacing);
      }
    }
    return all_equal(total, total);
  }

  [[nodiscard]] SPIRALDRIFT_INLINE bool is_gap(std::ptrdiff_t cell) const {
    const double first = *row(table_.coefficients, cell);
    return !(first <= first);  // NOLINT(misc-redundant-expression): it is NaN
  }

  // The cells that the table does not serve are put side by side, and take the formulas themselves.
  void fill_gaps(double* const* slots) const {
    const Code& code = table_.formulas;
    int cells[kLongestSpan];
    int found = 0;
    for (int cell = 0; cell < count_; ++cell) {
      if (is_gap(cell)) {
        slots[0][found] = values_[cell];
        cells[found++] = cell;
      }
    }
    int padded = found;
    for (; padded % kLanes<double> != 0; ++padded) {
      slots[0][padded] = slots[0][0];
    }
    Interpreter<double>(code, table_.scalars, slots, padded).run();
    for (int output = 0; output < code.outputs; ++output) {
      for (int index = 0; index < found; ++index) {
        columns_[(output * spacing_) + cells[index]] = static_cast<Real>(slots[1 + output][index]);
      }
    }
  }

  alignas(kLineBytes) double places_[kLongestSpan];
  alignas(kLineBytes) std::uint64_t starts_[kLongestSpan];  // in the low 32 bits
  const Lookup& table_;
  const Real* values_;
  std::ptrdiff_t count_;
  Real* columns_;
  std::ptrdiff_t spacing_;
};

// Runs a routine on `count` cells. The caller has pointed the outputs, and the inputs that are no columns.
template <class Real>
void run_span(const Machine<Real>& machine, const Real* scalars, std::ptrdiff_t count) {
  const Routine& routine = machine.routine;
  Real* const* columns = machine.slots + (routine.code.inputs - routine.columns);
  for (const Lookup* table = routine.tables; table != routine.tables + routine.table_count; ++table) {
    Reader<Real>(*table, machine.slots[table->argument], count, columns).read(machine.table_slots);
    columns += table->columns;
  }
  if (routine.stages != nullptr) {
    routine.stages(static_cast<const void*>(machine.slots), scalars, count);
  } else {
    Interpreter<Real>(routine.code, scalars, machine.slots, count).run();
  }
}

}  // namespace spiraldrift::SPIRALDRIFT_PATH
