// Compiled once for each vector path.
#include "stepper/kernels.hpp"

#include "kinetics/lookup.hpp"
#include "stepper/builtin_rules.hpp"
#include "stepper/sweep.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {
namespace {

// Steps the cells from `begin` to `end` along one string of a row.
template <class Real>
SPIRALDRIFT_INLINE void run_string(const Tile<Real>& tile, int y, int string, int begin, int end) {
  const Machine<Real>& machine = *tile.machine;
  const Layout& layout = *tile.layout;
  const std::ptrdiff_t line = layout.line;
  const std::ptrdiff_t by_rows[3] = {y == tile.y_begin ? tile.down : -tile.pitch, 0, tile.up};
  const std::ptrdiff_t by_lines[3] = {string == 0 ? line : -line, 0,
                                      string + 1 == layout.strings ? -line : line};
  Real** const outputs = machine.slots + machine.routine.code.inputs;
  for (int x = begin; x < end; x += machine.span) {
    const std::ptrdiff_t offset = (y * tile.pitch) + (string * line) + x;
    for (const Read* read = layout.reads; read != layout.reads + layout.read_count; ++read) {
      machine.slots[read->slot] = tile.source[read->species] + offset + read->cells +
                                  by_lines[read->lines + 1] + by_rows[read->rows + 1];
    }
    for (int species = 0; species < machine.routine.code.outputs; ++species) {
      outputs[species] = tile.target[species] + offset;
    }
    std::ptrdiff_t row = (std::ptrdiff_t{y} * layout.strings) + string;
    for (Real** slot = machine.slots + layout.first_field; slot != outputs - machine.routine.columns;
         ++slot, row += tile.ny) {
      *slot = tile.field_rows[row] + x;
    }
    run_span(machine, tile.scalars, end - x < machine.span ? end - x : machine.span);
  }
}

template <class Real>
void interpret(const Tile<Real>& given) {
  const Layout& layout = *given.layout;
  for (Tile<Real> tile = given; tile.steps > 0; finish_step(tile, layout.line)) {
    for (int y = tile.y_begin; y < tile.y_end; ++y) {
      if (layout.strings == 1) {
        run_string(tile, y, 0, tile.x_begin, tile.x_end);
        continue;
      }
      for (int string = tile.x_begin / layout.line; string < tile.x_end / layout.line; ++string) {
        run_string(tile, y, string, 0, layout.width);
      }
    }
  }
}

}  // namespace

Kernels kernels(const char* rule) {
  if (std::strcmp(rule, "interpreter") == 0) {
    return {interpret<double>, interpret<float>};
  }
#define SPIRALDRIFT_MATCH(Rule)                                                             \
  if (std::strcmp(rule, #Rule) == 0 || std::strcmp(rule, rules::Rule::kFingerprint) == 0) { \
    return {sweep<double, rules::Rule>, sweep<float, rules::Rule>};                         \
  }
  SPIRALDRIFT_BUILTIN_RULES(SPIRALDRIFT_MATCH)
#undef SPIRALDRIFT_MATCH
  return {};
}

}  // namespace spiraldrift::SPIRALDRIFT_PATH
