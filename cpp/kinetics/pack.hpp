// Vectors of reals for the instruction set that this translation unit is compiled for.
//
// Everything here lives in a namespace named after that set, so that the linker never merges a
// function built for AVX-512 into the portable path. For the same reason, headers that are compiled
// once for each set use no templates from the standard library.
#pragma once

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

#ifdef __GNUC__
#define SPIRALDRIFT_INLINE inline __attribute__((always_inline))
#define SPIRALDRIFT_UNROLL _Pragma("GCC unroll 32")
#else
#define SPIRALDRIFT_INLINE inline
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

}  // namespace spiraldrift::SPIRALDRIFT_PATH
