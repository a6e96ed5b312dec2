#pragma once

#include <type_traits>

#include "sageggr/types.hpp"

// Loops and sizes that are fixed at compile time, so that a kernel's arrays stay in registers.
// For the same reason a kernel is marked gnu::flatten: in a large unit, GCC stops inlining.
#define SAGEGGR_UNROLL _Pragma("GCC unroll 16")

namespace sageggr {

inline constexpr int vector_registers = EIGEN_ARCH_DEFAULT_NUMBER_OF_REGISTERS;

// Calls body(value) with `value`, from 1 to `most`, as a constant.
template <int most, class Body>
void with_constant(Index value, Body&& body) {
  if (value == most) return body(std::integral_constant<int, most>());
  if constexpr (most > 1) with_constant<most - 1>(value, body);
}

template <int packs>
using Stretch = Eigen::Array<double, packs * pack_rows, 1>;

// Calls body(row, packs) for stretches of up to `most` packs, from `first` to `end`. A sum over a
// single pack would wait for each of its additions.
template <int most, class Body>
void for_each_stretch(Index first, Index end, Body&& body) {
  for (Index row = first; row < end; row += most * pack_rows) {
    with_constant<most>(std::min<Index>((end - row) / pack_rows, most),
                        [&](auto packs) { body(row, packs); });
  }
}

}  // namespace sageggr
