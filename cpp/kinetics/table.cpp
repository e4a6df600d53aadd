#include "kinetics/table.hpp"

#include <algorithm>
#include <cstddef>
#include <limits>
#include <stdexcept>
#include <utility>

namespace spiraldrift {

Table::Table(Intervals lattice, std::vector<double> breaks, const double* coefficients, std::size_t size,
             Program formulas, std::vector<double> scalars)
    : lattice_(lattice),
      breaks_(std::move(breaks)),
      formulas_(std::move(formulas)),
      scalars_(std::move(scalars)) {
  constexpr int kMostBits = 40;
  const Code code = formulas_.code();
  const auto rows = static_cast<std::size_t>(std::max(lattice.intervals, 0)) + breaks_.size() + 2;
  const std::size_t functions = code.outputs;
  const std::size_t columns = lookup(0).columns;
  if (lattice.intervals < 1 || lattice.bits < -kMostBits || lattice.bits > kMostBits || code.inputs != 1 ||
      functions < 1 || scalars_.size() != static_cast<std::size_t>(code.scalars) ||
      size != rows * functions * kPowers || rows * columns * kPowers > std::numeric_limits<int>::max()) {
    throw std::invalid_argument("A table's coefficients do not fit its rows and its formulas.");
  }
  coefficients_ = Aligned<double>(rows * columns * kPowers);
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; ++column) {
      const std::size_t block = column - (column % kWideBlock);
      const std::size_t width = std::min<std::size_t>(kWideBlock, columns - block);
      // Spare columns repeat the last, so that every one shows a gap.
      const double* cubic = coefficients + (((row * functions) + std::min(column, functions - 1)) * kPowers);
      for (std::size_t power = 0; power < kPowers; ++power) {
        coefficients_.data()[(((row * columns) + block) * kPowers) + (power * width) + column - block] =
            cubic[power];
      }
    }
  }
}

Lookup Table::lookup(int argument) const {
  const Code code = formulas_.code();
  return {argument,
          lattice_,
          breaks_.data(),
          static_cast<int>(breaks_.size()),
          coefficients_.data(),
          (code.outputs + kNarrowBlock - 1) / kNarrowBlock * kNarrowBlock,
          code,
          scalars_.data()};
}

void TabledProgram::add_table(std::shared_ptr<const Table> table, int argument) {
  if (!table) {
    throw std::invalid_argument("There is no table to add.");
  }
  lookups_.push_back(tables_.emplace_back(std::move(table))->lookup(argument));
  columns_ += lookups_.back().columns;
}

void TabledProgram::require_arguments() const {
  for (const Lookup& lookup : lookups_) {
    if (lookup.argument < 0 || lookup.argument >= program_.code().inputs - columns_) {
      throw std::invalid_argument("A table is read at an input that the program does not have.");
    }
  }
}

}  // namespace spiraldrift
