// How every kernel moves a tile from step to step, and fetches the memory that lies in its way.
#pragma once

#include "kinetics/pack.hpp"
#include "stepper/tile.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {

enum Cache : std::uint8_t { kL2 = 2, kL1 = 3 };

// Only a hint, so the lines may lie outside the grid.
template <Cache Level, int Lines>
SPIRALDRIFT_INLINE void prefetch([[maybe_unused]] const void* base, [[maybe_unused]] std::ptrdiff_t bytes) {
#ifdef __GNUC__
  std::uintptr_t address = reinterpret_cast<std::uintptr_t>(base) + static_cast<std::uintptr_t>(bytes);
  SPIRALDRIFT_UNROLL for (int line = 0; line < Lines; ++line, address += kLineBytes) {
    // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not leave its array
    __builtin_prefetch(reinterpret_cast<const void*>(address), 0, Level);
  }
#endif
}

// A little at every step. Asking for it all at once would stall for as long as missing it does.
SPIRALDRIFT_INLINE void fetch_some(Lookahead& ahead) {
  constexpr int kLines = 12;
  if (ahead.runs_left > 0) {
    prefetch<kL2, kLines>(ahead.start, ahead.run + ahead.place);
    ahead.place += std::ptrdiff_t{kLines} * kLineBytes;
    if (ahead.place >= ahead.length) {
      ahead.place = 0;
      ahead.run += ahead.stride;
      --ahead.runs_left;
    }
  }
}

template <class Real>
SPIRALDRIFT_INLINE void finish_step(Tile<Real>& tile, int line = kLineBytes / sizeof(Real)) {
  fetch_some(*tile.ahead);
  Real* const* written = tile.target;
  tile.target = tile.source;
  tile.source = written;
  tile.scalars += tile.scalar_stride;
  tile.field_rows += tile.field_stride;
  tile.x_begin -= line;
  tile.x_end -= line;
  --tile.y_begin;
  --tile.y_end;
  --tile.steps;
}

}  // namespace spiraldrift::SPIRALDRIFT_PATH
