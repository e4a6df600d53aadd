#include <memory>
#include <tuple>

#include "bindings/bindings.hpp"
#include "kinetics/program.hpp"
#include "kinetics/table.hpp"

namespace spiraldrift::bindings {
namespace {

using Line = std::tuple<std::string, int, int, int, int>;

Program make_program(const std::vector<Line>& lines, int inputs, int outputs, int temporaries, int scalars) {
  std::vector<Instruction> instructions;
  instructions.reserve(lines.size());
  for (const auto& [name, result, a, b, c] : lines) {
    instructions.push_back({opcode_named(name), result, a, b, c});
  }
  return {std::move(instructions), inputs, outputs, temporaries, scalars};
}

Array<double> evaluate(const Program& program, const Array<double>& inputs, const Array<double>& scalars) {
  const Code code = program.code();
  if (inputs.ndim() == 0 || code.inputs == 0 || inputs.shape(0) != code.inputs) {
    throw std::invalid_argument("The first axis must run over the program's inputs.");
  }
  require_size("scalars", scalars, code.scalars);
  std::vector<py::ssize_t> shape = shape_of(inputs);
  shape[0] = code.outputs;
  Array<double> outputs(shape);
  program.evaluate(inputs.data(), scalars.data(), inputs.size() / code.inputs, outputs.mutable_data());
  return outputs;
}

std::shared_ptr<Table> make_table(std::tuple<int, int, int> lattice, const Array<double>& breaks,
                                  const Array<double>& coefficients, const Program& formulas,
                                  const Array<double>& scalars) {
  const auto [bits, first, intervals] = lattice;
  return std::make_shared<Table>(Intervals{bits, first, intervals}, to_vector(breaks), coefficients.data(),
                                 coefficients.size(), formulas, to_vector(scalars));
}

}  // namespace

void register_kinetics(py::module_& module) {
  py::class_<Program>(module, "Program").def(py::init(&make_program)).def("evaluate", &evaluate);
  py::class_<Table, std::shared_ptr<Table>>(module, "Table").def(py::init(&make_table));
}

}  // namespace spiraldrift::bindings
