// Vectors of reals for the instruction set that this translation unit is compiled for.
//
// Everything here lives in a namespace named after that set, so that the linker never merges a
// function built for AVX-512 into the portable path. For the same reason, headers that are compiled
// once for each set use no templates from the standard library.
#pragma once

#include <math.h>  // NOLINT(modernize-deprecated-headers): the C functions, which are never inline

#include <cstdint>
#include <cstring>

#if defined(__GNUC__) && defined(__AVX512F__)
#include <immintrin.h>
#define SPIRALDRIFT_VECTOR_BYTES 64
#elif defined(__GNUC__) && defined(__AVX2__) && defined(__FMA__)
#include <immintrin.h>
#define SPIRALDRIFT_VECTOR_BYTES 32
#elif defined(__GNUC__)
#define SPIRALDRIFT_VECTOR_BYTES 16
#else
#define SPIRALDRIFT_VECTOR_BYTES 0  // No vector extension: a pack is one number.
#endif

// Under the sanitizers, forced inlining takes minutes to compile.
#if defined(__GNUC__) && !defined(__SANITIZE_ADDRESS__)
#define SPIRALDRIFT_INLINE inline __attribute__((always_inline))
#define SPIRALDRIFT_RARE __attribute__((noinline))
#define SPIRALDRIFT_UNROLL _Pragma("GCC unroll 32")
#else
#define SPIRALDRIFT_INLINE inline
#define SPIRALDRIFT_RARE
#define SPIRALDRIFT_UNROLL
#endif

#ifndef SPIRALDRIFT_PATH
#define SPIRALDRIFT_PATH portable
#endif

namespace spiraldrift::SPIRALDRIFT_PATH {

#if SPIRALDRIFT_VECTOR_BYTES
template <class T>
struct VectorOf {
  using Type [[gnu::vector_size(SPIRALDRIFT_VECTOR_BYTES)]] = T;
};
template <class T>
using Pack = typename VectorOf<T>::Type;
#else
template <class T>
using Pack = T;
#endif

template <class Real>
constexpr int kLanes = sizeof(Pack<Real>) / sizeof(Real);  // NOLINT(bugprone-sizeof-expression)

template <class Real>
SPIRALDRIFT_INLINE Pack<Real> load(const Real* address) {
  Pack<Real> pack;
  std::memcpy(&pack, address, sizeof pack);
  return pack;
}

template <class Real>
SPIRALDRIFT_INLINE void store(Real* address, Pack<Real> pack) {
  std::memcpy(address, &pack, sizeof pack);
}

template <class Real>
SPIRALDRIFT_INLINE Pack<Real> broadcast(Real value) {
  return value - Pack<Real>{};
}

template <class To, class From>
SPIRALDRIFT_INLINE To reinterpreted(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

#if SPIRALDRIFT_VECTOR_BYTES == 64
// The last cell of one pack, and then all but the last of the next.
template <class Real>
SPIRALDRIFT_INLINE Pack<Real> shift_by_one(Pack<Real> before, Pack<Real> at) {
  const auto low = reinterpret_cast<__m512i>(before);
  const auto high = reinterpret_cast<__m512i>(at);
  return reinterpret_cast<Pack<Real>>(_mm512_maskz_alignr_epi32(0xFFFF, high, low, 16 - (sizeof(Real) / 4)));
}
#endif

// a·b + c. The compiler is told not to contract, so every cell rounds alike in every loop.
template <class P>
SPIRALDRIFT_INLINE P fused(P a, P b, P c) {
  return (a * b) + c;
}

#if SPIRALDRIFT_VECTOR_BYTES == 64
SPIRALDRIFT_INLINE Pack<double> fused(Pack<double> a, Pack<double> b, Pack<double> c) {
  return _mm512_fmadd_pd(a, b, c);
}
SPIRALDRIFT_INLINE Pack<float> fused(Pack<float> a, Pack<float> b, Pack<float> c) {
  return _mm512_fmadd_ps(a, b, c);
}
#elif SPIRALDRIFT_VECTOR_BYTES == 32
SPIRALDRIFT_INLINE Pack<double> fused(Pack<double> a, Pack<double> b, Pack<double> c) {
  return _mm256_fmadd_pd(a, b, c);
}
SPIRALDRIFT_INLINE Pack<float> fused(Pack<float> a, Pack<float> b, Pack<float> c) {
  return _mm256_fmadd_ps(a, b, c);
}
#endif

// Applies a function of doubles to each lane.
template <class Real, class Function>
SPIRALDRIFT_INLINE Pack<Real> by_lane(Function function, Pack<Real> a, Pack<Real> b) {
  Real first[kLanes<Real>];
  Real second[kLanes<Real>];
  store(first, a);
  store(second, b);
  for (int lane = 0; lane < kLanes<Real>; ++lane) {
    first[lane] =
        static_cast<Real>(function(static_cast<double>(first[lane]), static_cast<double>(second[lane])));
  }
  return load(first);
}

// A NaN in `a` gives the bound, and one in the bound comes through.
template <class P>
SPIRALDRIFT_INLINE P at_least(P a, P bound) {
  return a > bound ? a : bound;
}
template <class P>
SPIRALDRIFT_INLINE P at_most(P a, P bound) {
  return a < bound ? a : bound;
}

#if SPIRALDRIFT_VECTOR_BYTES == 64
// The forms with a full mask are the same instructions, and GCC 12 warns falsely about the plain ones.
SPIRALDRIFT_INLINE Pack<double> at_least(Pack<double> a, Pack<double> bound) {
  return _mm512_maskz_max_pd(0xFF, a, bound);
}
SPIRALDRIFT_INLINE Pack<float> at_least(Pack<float> a, Pack<float> bound) {
  return _mm512_maskz_max_ps(0xFFFF, a, bound);
}
SPIRALDRIFT_INLINE Pack<double> at_most(Pack<double> a, Pack<double> bound) {
  return _mm512_maskz_min_pd(0xFF, a, bound);
}
SPIRALDRIFT_INLINE Pack<float> at_most(Pack<float> a, Pack<float> bound) {
  return _mm512_maskz_min_ps(0xFFFF, a, bound);
}
SPIRALDRIFT_INLINE Pack<double> times_two_to(Pack<double> a, Pack<double> power) {
  return _mm512_maskz_scalef_pd(0xFF, a, power);
}
SPIRALDRIFT_INLINE Pack<float> times_two_to(Pack<float> a, Pack<float> power) {
  return _mm512_maskz_scalef_ps(0xFFFF, a, power);
}
SPIRALDRIFT_INLINE Pack<double> square_root(Pack<double> a) { return _mm512_maskz_sqrt_pd(0xFF, a); }
SPIRALDRIFT_INLINE Pack<float> square_root(Pack<float> a) { return _mm512_maskz_sqrt_ps(0xFFFF, a); }
SPIRALDRIFT_INLINE Pack<double> rounded_down(Pack<double> a) { return _mm512_floor_pd(a); }
SPIRALDRIFT_INLINE Pack<float> rounded_down(Pack<float> a) { return _mm512_floor_ps(a); }
SPIRALDRIFT_INLINE bool all_equal(Pack<double> a, Pack<double> b) {
  return _mm512_cmp_pd_mask(a, b, _CMP_NEQ_UQ) == 0;
}
SPIRALDRIFT_INLINE bool all_equal(Pack<float> a, Pack<float> b) {
  return _mm512_cmp_ps_mask(a, b, _CMP_NEQ_UQ) == 0;
}
#elif SPIRALDRIFT_VECTOR_BYTES == 32
SPIRALDRIFT_INLINE Pack<double> at_least(Pack<double> a, Pack<double> bound) {
  return _mm256_max_pd(a, bound);
}
SPIRALDRIFT_INLINE Pack<float> at_least(Pack<float> a, Pack<float> bound) { return _mm256_max_ps(a, bound); }
SPIRALDRIFT_INLINE Pack<double> at_most(Pack<double> a, Pack<double> bound) {
  return _mm256_min_pd(a, bound);
}
SPIRALDRIFT_INLINE Pack<float> at_most(Pack<float> a, Pack<float> bound) { return _mm256_min_ps(a, bound); }
SPIRALDRIFT_INLINE Pack<double> square_root(Pack<double> a) { return _mm256_sqrt_pd(a); }
SPIRALDRIFT_INLINE Pack<float> square_root(Pack<float> a) { return _mm256_sqrt_ps(a); }
SPIRALDRIFT_INLINE Pack<double> rounded_down(Pack<double> a) { return _mm256_floor_pd(a); }
SPIRALDRIFT_INLINE Pack<float> rounded_down(Pack<float> a) { return _mm256_floor_ps(a); }
SPIRALDRIFT_INLINE Pack<double> rounded(Pack<double> a) { return _mm256_round_pd(a, _MM_FROUND_NO_EXC); }
SPIRALDRIFT_INLINE Pack<float> rounded(Pack<float> a) { return _mm256_round_ps(a, _MM_FROUND_NO_EXC); }
// A bit for each lane that is not zero.
SPIRALDRIFT_INLINE unsigned lanes_set(Pack<double> a) {
  return _mm256_movemask_pd(reinterpreted<__m256d>(a != Pack<double>{}));
}
SPIRALDRIFT_INLINE unsigned lanes_set(Pack<float> a) {
  return _mm256_movemask_ps(reinterpreted<__m256>(a != Pack<float>{}));
}
SPIRALDRIFT_INLINE bool all_equal(Pack<double> a, Pack<double> b) {
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_NEQ_UQ)) == 0;
}
SPIRALDRIFT_INLINE bool all_equal(Pack<float> a, Pack<float> b) {
  return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_NEQ_UQ)) == 0;
}
#else
#define SPIRALDRIFT_PORTABLE(Real)                                                      \
  SPIRALDRIFT_INLINE Pack<Real> square_root(Pack<Real> a) {                             \
    return by_lane<Real>([](double x, double /*unused*/) { return ::sqrt(x); }, a, a);  \
  }                                                                                     \
  SPIRALDRIFT_INLINE Pack<Real> rounded_down(Pack<Real> a) {                            \
    return by_lane<Real>([](double x, double /*unused*/) { return ::floor(x); }, a, a); \
  }                                                                                     \
  SPIRALDRIFT_INLINE bool all_equal(Pack<Real> a, Pack<Real> b) {                       \
    Real unequal[kLanes<Real>];                                                         \
    store(unequal, a == b ? Pack<Real>{} : broadcast<Real>(1));                         \
    Real count = 0;                                                                     \
    for (const Real lane : unequal) {                                                   \
      count += lane;                                                                    \
    }                                                                                   \
    return count == 0;                                                                  \
  }
SPIRALDRIFT_PORTABLE(double)
SPIRALDRIFT_PORTABLE(float)
#undef SPIRALDRIFT_PORTABLE
#endif

}  // namespace spiraldrift::SPIRALDRIFT_PATH
