// Functions of one input, as a cubic for each on every row of a table.
#pragma once

#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "kinetics/aligned.hpp"
#include "kinetics/instruction.hpp"
#include "kinetics/program.hpp"

namespace spiraldrift {

class Table {
 public:
  // `coefficients` is [row][column][power], with the rows that Intervals describes.
  // `formulas` takes the input to the functions, and reads `scalars`.
  Table(Intervals lattice, std::vector<double> breaks, const double* coefficients, std::size_t size,
        Program formulas, std::vector<double> scalars);

  [[nodiscard]] Lookup lookup(int argument) const;

 private:
  Intervals lattice_;
  std::vector<double> breaks_;
  Aligned<double> coefficients_;
  Program formulas_;
  std::vector<double> scalars_;
};

// Owns all that a Routine refers to.
class TabledProgram {
 public:
  explicit TabledProgram(Program program) : program_(std::move(program)) {}

  // The table's columns follow those of the tables before it.
  void add_table(std::shared_ptr<const Table> table, int argument);
  void set_stages(Stages stages) { stages_ = stages; }

  // Once all the tables are added: throws unless each reads an input that is no column.
  void require_arguments() const;
  [[nodiscard]] Routine view() const {
    return {program_.code(), lookups_.data(), static_cast<int>(lookups_.size()), columns_, stages_};
  }

 private:
  Program program_;
  std::vector<std::shared_ptr<const Table>> tables_;
  std::vector<Lookup> lookups_;
  int columns_ = 0;
  Stages stages_ = nullptr;
};

}  // namespace spiraldrift
