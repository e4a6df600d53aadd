// Compiled once for each vector path.
#include "stepper/kernels.hpp"

#include "kinetics/interpreter.hpp"
#include "stepper/builtin_rules.hpp"
#include "stepper/sweep.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {
namespace {

template <class Real>
void point_slots(const Tile<Real>& tile, int x, int y) {
  const Code& code = *tile.code;
  const std::ptrdiff_t down = y == tile.y_begin ? tile.down : -tile.pitch;
  const std::ptrdiff_t offset = (y * tile.pitch) + x;
  Real** slot = tile.slots;
  for (int species = 0; species < code.outputs; ++species, slot += kNeighbours) {
    Real* centre = tile.source[species] + offset;
    slot[kCentre] = centre;
    slot[kLeft] = centre - 1;
    slot[kRight] = centre + 1;
    slot[kBelow] = centre + down;
    slot[kAbove] = centre + tile.up;
    tile.slots[code.inputs + species] = tile.target[species] + offset;
  }
  for (std::ptrdiff_t row = y; slot != tile.slots + code.inputs; ++slot, row += tile.ny) {
    *slot = tile.field_rows[row] + x;
  }
}

template <class Real>
void interpret(const Tile<Real>& given) {
  constexpr int kSpan = kSpanBytes / sizeof(Real);
  for (Tile<Real> tile = given; tile.steps > 0; finish_step(tile)) {
    const Interpreter<Real> interpreter(*tile.code, tile.scalars, tile.slots, tile.scratch);
    for (int y = tile.y_begin; y < tile.y_end; ++y) {
      for (int x = tile.x_begin; x < tile.x_end; x += kSpan) {
        point_slots(tile, x, y);
        interpreter.run(tile.x_end - x < kSpan ? tile.x_end - x : kSpan);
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
