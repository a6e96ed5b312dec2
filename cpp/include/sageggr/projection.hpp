#pragma once

#include <vector>

#include "sageggr/unrolled.hpp"

// Products of a few padded columns, which need not be neighbours in memory. Taking several at once
// reads each once for all of them, and memory is what limits this.
namespace sageggr {

using Columns = std::vector<const double*>;

// out[i + j * stride] becomes the inner product of few[i] with many[j]. As many of the latter are
// taken at once as leave their sums in the registers.
template <int width, int height = std::clamp((vector_registers - 1) / (width + 1), 1, 6)>
[[gnu::flatten]] void multiply(const double* const* few, const double* const* many, Index count,
                               Index rows, double* out, Index stride) {
  for (; count >= height; count -= height, many += height, out += height * stride) {
    Pack sums[height][width];
    for (auto& row : sums) std::fill_n(row, width, Pack::Zero());
    for (Index row = 0; row < rows; row += pack_rows) {
      for (int i = 0; i < width; ++i) {
        const Pack part = Pack::Map(few[i] + row);
        for (int j = 0; j < height; ++j) sums[j][i] += part * Pack::Map(many[j] + row);
      }
    }
    for (int j = 0; j < height; ++j) {
      for (int i = 0; i < width; ++i) out[i + j * stride] = sums[j][i].sum();
    }
  }
  if constexpr (height > 1) multiply<width, height - 1>(few, many, count, rows, out, stride);
}

// out(i, j) becomes the inner product of left[i] with right[j]. `out` may be larger.
void inner_products(const Columns& left, const Columns& right, Index rows, Matrix& out);

// Subtracts the sum of factors[i] * columns[i] from `out`.
void subtract_combination(const Columns& columns, const Vector& factors, Index rows, double* out);

struct Product {
  const double* u;
  const double* z;
  double factor;
};

// `out` becomes the sum of factor * u * z, sample by sample. The products are reordered.
void sum_products(std::vector<Product>& products, Index rows, double* out);

}  // namespace sageggr
