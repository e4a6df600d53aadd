// Written by write_builtin_rules.py from the catalogue's formulas. Do not edit.
// clang-format off
#pragma once

#include "kinetics/pack.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH::rules {

struct Barkley {
  static constexpr const char* kFingerprint = "febb9ecdd6830485395aff3851c4d2fd";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 0;
  static constexpr int kScalars = 6;
  static constexpr int kOperations = 11;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_fma(c.scalar(2), c.centre(1), c.scalar(3));
    const auto r6 = C::op_fma(c.scalar(4), c.centre(0), r5);
    const auto r7 = C::op_fnma(c.centre(0), c.centre(0), c.centre(0));
    const auto r8 = C::op_fma(r6, r7, r4);
    const auto r9 = C::op_sub(c.centre(0), c.centre(1));
    const auto r10 = C::op_fma(c.scalar(5), r9, c.centre(1));
    c.set(0, r8);
    c.set(1, r10);
  }
};

struct BarkleyResonant {
  static constexpr const char* kFingerprint = "07e21b5d8c90a68c915c5f62d67387a9";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 0;
  static constexpr int kScalars = 7;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_fma(c.scalar(2), c.centre(1), c.scalar(3));
    const auto r6 = C::op_fma(c.scalar(4), c.centre(0), r5);
    const auto r7 = C::op_fnma(c.centre(0), c.centre(0), c.centre(0));
    const auto r8 = C::op_fma(r6, r7, r4);
    const auto r9 = C::op_add(r8, c.scalar(5));
    const auto r10 = C::op_sub(c.centre(0), c.centre(1));
    const auto r11 = C::op_fma(c.scalar(6), r10, c.centre(1));
    c.set(0, r9);
    c.set(1, r11);
  }
};

struct BarkleyElectrophoretic {
  static constexpr const char* kFingerprint = "cdb1067e9cdf58454cdb4d41bf370571";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 0;
  static constexpr int kScalars = 8;
  static constexpr int kOperations = 11;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r0 = C::op_fma(c.scalar(0), c.left(0), c.below(0));
    const auto r1 = C::op_fma(c.scalar(1), c.right(0), c.above(0));
    const auto r2 = C::op_add(r0, r1);
    const auto r3 = C::op_fnma(c.scalar(2), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(3), r3, c.centre(0));
    const auto r5 = C::op_fma(c.scalar(4), c.centre(1), c.scalar(5));
    const auto r6 = C::op_fma(c.scalar(6), c.centre(0), r5);
    const auto r7 = C::op_fnma(c.centre(0), c.centre(0), c.centre(0));
    const auto r8 = C::op_fma(r6, r7, r4);
    const auto r9 = C::op_sub(c.centre(0), c.centre(1));
    const auto r10 = C::op_fma(c.scalar(7), r9, c.centre(1));
    c.set(0, r8);
    c.set(1, r10);
  }
};

struct BarkleyVaryingA {
  static constexpr const char* kFingerprint = "0752a8dbd19394b6bc45a037e99589ac";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 1;
  static constexpr int kScalars = 5;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_fnma(c.centre(0), c.centre(0), c.centre(0));
    const auto r6 = C::op_add(c.centre(1), c.scalar(2));
    const auto r7 = C::op_fnma(c.field(0), r6, c.centre(0));
    const auto r8 = C::op_mul(r5, r7);
    const auto r9 = C::op_fma(c.scalar(3), r8, r4);
    const auto r10 = C::op_sub(c.centre(0), c.centre(1));
    const auto r11 = C::op_fma(c.scalar(4), r10, c.centre(1));
    c.set(0, r9);
    c.set(1, r11);
  }
};

struct BarkleyVaryingB {
  static constexpr const char* kFingerprint = "dccd6831c9c656962f2f18d6cf532d8b";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 1;
  static constexpr int kScalars = 5;
  static constexpr int kOperations = 11;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_fma(c.scalar(2), c.centre(1), c.field(0));
    const auto r6 = C::op_fma(c.scalar(3), c.centre(0), r5);
    const auto r7 = C::op_fnma(c.centre(0), c.centre(0), c.centre(0));
    const auto r8 = C::op_fma(r6, r7, r4);
    const auto r9 = C::op_sub(c.centre(0), c.centre(1));
    const auto r10 = C::op_fma(c.scalar(4), r9, c.centre(1));
    c.set(0, r8);
    c.set(1, r10);
  }
};

struct BarkleyVaryingC {
  static constexpr const char* kFingerprint = "2170d97cd6a1591d65432c47e9c7653f";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 1;
  static constexpr int kScalars = 5;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_fnma(c.centre(0), c.centre(0), c.centre(0));
    const auto r6 = C::op_add(c.centre(1), c.scalar(2));
    const auto r7 = C::op_fnma(c.scalar(3), r6, c.centre(0));
    const auto r8 = C::op_mul(r5, r7);
    const auto r9 = C::op_fma(c.field(0), r8, r4);
    const auto r10 = C::op_sub(c.centre(0), c.centre(1));
    const auto r11 = C::op_fma(c.scalar(4), r10, c.centre(1));
    c.set(0, r9);
    c.set(1, r11);
  }
};

struct FitzHughNagumo {
  static constexpr const char* kFingerprint = "5d8c72d5a301749a08239e29fc078e6a";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 0;
  static constexpr int kScalars = 8;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_mul(c.centre(0), c.centre(0));
    const auto r6 = C::op_fnma(c.scalar(2), r5, c.scalar(3));
    const auto r7 = C::op_fms(c.centre(0), r6, c.centre(1));
    const auto r8 = C::op_fma(c.scalar(4), r7, r4);
    const auto r9 = C::op_add(c.centre(0), c.scalar(5));
    const auto r10 = C::op_fnma(c.scalar(6), c.centre(1), r9);
    const auto r11 = C::op_fma(c.scalar(7), r10, c.centre(1));
    c.set(0, r8);
    c.set(1, r11);
  }
};

struct FitzHughNagumoResonant {
  static constexpr const char* kFingerprint = "a613f582291889db26300a892292cd7e";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 0;
  static constexpr int kScalars = 9;
  static constexpr int kOperations = 13;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_mul(c.centre(0), c.centre(0));
    const auto r6 = C::op_fnma(c.scalar(2), r5, c.scalar(3));
    const auto r7 = C::op_fms(c.centre(0), r6, c.centre(1));
    const auto r8 = C::op_fma(c.scalar(4), r7, r4);
    const auto r9 = C::op_add(r8, c.scalar(5));
    const auto r10 = C::op_add(c.centre(0), c.scalar(6));
    const auto r11 = C::op_fnma(c.scalar(7), c.centre(1), r10);
    const auto r12 = C::op_fma(c.scalar(8), r11, c.centre(1));
    c.set(0, r9);
    c.set(1, r12);
  }
};

struct FitzHughNagumoElectrophoretic {
  static constexpr const char* kFingerprint = "fc79ab42976d025139b7399729b049c7";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 0;
  static constexpr int kScalars = 10;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r0 = C::op_fma(c.scalar(0), c.left(0), c.below(0));
    const auto r1 = C::op_fma(c.scalar(1), c.right(0), c.above(0));
    const auto r2 = C::op_add(r0, r1);
    const auto r3 = C::op_fnma(c.scalar(2), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(3), r3, c.centre(0));
    const auto r5 = C::op_mul(c.centre(0), c.centre(0));
    const auto r6 = C::op_fnma(c.scalar(4), r5, c.scalar(5));
    const auto r7 = C::op_fms(c.centre(0), r6, c.centre(1));
    const auto r8 = C::op_fma(c.scalar(6), r7, r4);
    const auto r9 = C::op_add(c.centre(0), c.scalar(7));
    const auto r10 = C::op_fnma(c.scalar(8), c.centre(1), r9);
    const auto r11 = C::op_fma(c.scalar(9), r10, c.centre(1));
    c.set(0, r8);
    c.set(1, r11);
  }
};

struct FitzHughNagumoVaryingAlpha {
  static constexpr const char* kFingerprint = "b12eb7e9123f3cd462fb46e13589a49a";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 2;
  static constexpr int kScalars = 6;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_mul(c.centre(0), c.centre(0));
    const auto r6 = C::op_fnma(c.scalar(2), r5, c.scalar(3));
    const auto r7 = C::op_fms(c.centre(0), r6, c.centre(1));
    const auto r8 = C::op_fma(c.field(0), r7, r4);
    const auto r9 = C::op_add(c.centre(0), c.scalar(4));
    const auto r10 = C::op_fnma(c.scalar(5), c.centre(1), r9);
    const auto r11 = C::op_fma(c.field(1), r10, c.centre(1));
    c.set(0, r8);
    c.set(1, r11);
  }
};

struct FitzHughNagumoVaryingBeta {
  static constexpr const char* kFingerprint = "fbb0839a2aacac03e3e5493e3dfb0c1a";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 1;
  static constexpr int kScalars = 7;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_mul(c.centre(0), c.centre(0));
    const auto r6 = C::op_fnma(c.scalar(2), r5, c.scalar(3));
    const auto r7 = C::op_fms(c.centre(0), r6, c.centre(1));
    const auto r8 = C::op_fma(c.scalar(4), r7, r4);
    const auto r9 = C::op_add(c.centre(0), c.field(0));
    const auto r10 = C::op_fnma(c.scalar(5), c.centre(1), r9);
    const auto r11 = C::op_fma(c.scalar(6), r10, c.centre(1));
    c.set(0, r8);
    c.set(1, r11);
  }
};

struct FitzHughNagumoVaryingGamma {
  static constexpr const char* kFingerprint = "fb551dcb391f76bdbd1a508af8887e0a";
  static constexpr int kSpecies = 2;
  static constexpr int kFields = 1;
  static constexpr int kScalars = 7;
  static constexpr int kOperations = 12;
  static constexpr unsigned kSpreading = 1U;  // a bit for each species
  static constexpr bool kHasCondition = false;
  template <class C>
  static SPIRALDRIFT_INLINE void apply(C& c) {
    const auto r2 = c.around(0);
    const auto r3 = C::op_fnma(c.scalar(0), c.centre(0), r2);
    const auto r4 = C::op_fma(c.scalar(1), r3, c.centre(0));
    const auto r5 = C::op_mul(c.centre(0), c.centre(0));
    const auto r6 = C::op_fnma(c.scalar(2), r5, c.scalar(3));
    const auto r7 = C::op_fms(c.centre(0), r6, c.centre(1));
    const auto r8 = C::op_fma(c.scalar(4), r7, r4);
    const auto r9 = C::op_add(c.centre(0), c.scalar(5));
    const auto r10 = C::op_fnma(c.field(0), c.centre(1), r9);
    const auto r11 = C::op_fma(c.scalar(6), r10, c.centre(1));
    c.set(0, r8);
    c.set(1, r11);
  }
};

}  // namespace spiraldrift::SPIRALDRIFT_PATH::rules

#define SPIRALDRIFT_BUILTIN_RULES(X) \
  X(Barkley) \
  X(BarkleyResonant) \
  X(BarkleyElectrophoretic) \
  X(BarkleyVaryingA) \
  X(BarkleyVaryingB) \
  X(BarkleyVaryingC) \
  X(FitzHughNagumo) \
  X(FitzHughNagumoResonant) \
  X(FitzHughNagumoElectrophoretic) \
  X(FitzHughNagumoVaryingAlpha) \
  X(FitzHughNagumoVaryingBeta) \
  X(FitzHughNagumoVaryingGamma)
