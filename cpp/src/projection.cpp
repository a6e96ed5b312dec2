#include "sageggr/projection.hpp"

#include <array>
#include <utility>

namespace sageggr {
namespace {

constexpr int registers = EIGEN_ARCH_DEFAULT_NUMBER_OF_REGISTERS;
constexpr int columns_at_once = registers < 32 ? 4 : 8;

// So many rows of sums fit in the registers, beside their operands.
constexpr int rows_at_once(int width) { return std::min((registers - 1) / (width + 1), 6); }

template <int height, int width>
void multiply_block(const double* const* left, const double* const* right, Index rows, double* out,
                    Index stride) {
  Pack sums[height][width];
  for (auto& row : sums) std::fill_n(row, width, Pack::Zero());
  for (Index i = 0; i < rows; i += pack_rows) {
    for (int c = 0; c < width; ++c) {
      const Pack part = Pack::Map(right[c] + i);
      for (int r = 0; r < height; ++r) sums[r][c] += part * Pack::Map(left[r] + i);
    }
  }
  for (int r = 0; r < height; ++r) {
    for (int c = 0; c < width; ++c) out[c * stride + r] = sums[r][c].sum();
  }
}

template <int width, int height = rows_at_once(width)>
void multiply(const double* const* left, Index count, const double* const* right, Index rows,
              double* out, Index stride) {
  for (; count >= height; count -= height, left += height, out += height) {
    multiply_block<height, width>(left, right, rows, out, stride);
  }
  if constexpr (height > 1) multiply<width, height - 1>(left, count, right, rows, out, stride);
}

template <int width>
void combine_block(const Columns& all, const double* factors, Index stride, Index rows,
                   double* const* out) {
  for (Index i = 0; i < rows; i += 2 * pack_rows) {
    Packs sums[width];
    for (int c = 0; c < width; ++c) sums[c] = Packs::Zero();
    for (Index r = 0; r < length(all); ++r) {
      const Packs part = Packs::Map(all[r] + i);
      for (int c = 0; c < width; ++c) sums[c] += factors[c * stride + r] * part;
    }
    for (int c = 0; c < width; ++c) Packs::Map(out[c] + i) = sums[c];
  }
}

template <int... width>
constexpr auto multipliers(std::integer_sequence<int, width...>) {
  return std::array{multiply<width + 1>...};
}

template <int... width>
constexpr auto combiners(std::integer_sequence<int, width...>) {
  return std::array{combine_block<width + 1>...};
}

}  // namespace

void inner_products(const Columns& all, Index first, Index rows, Eigen::Ref<Matrix> out) {
  static constexpr auto by_width = multipliers(std::make_integer_sequence<int, columns_at_once>());
  for (Index c = 0; c < out.cols(); c += columns_at_once) {
    const Index width = std::min<Index>(out.cols() - c, columns_at_once);
    by_width[width - 1](all.data(), length(all), &all[first + c], rows, out.col(c).data(),
                        out.outerStride());
  }
}

void combine(const Columns& all, const Eigen::Ref<const Matrix>& factors, Index rows,
             double* const* out) {
  static constexpr auto by_width = combiners(std::make_integer_sequence<int, columns_at_once>());
  for (Index end = factors.cols(); end > 0; end -= columns_at_once) {
    const Index c = std::max<Index>(end - columns_at_once, 0);
    by_width[end - c - 1](all, factors.col(c).data(), factors.outerStride(), rows, out + c);
  }
}

// Most have the u of the first, which is read once for all of them.
void sum_products(const std::vector<Product>& products, Index rows, double* out) {
  const double* first_u = products[0].u;
  for (Index i = 0; i < rows; i += 2 * pack_rows) {
    Packs common = Packs::Zero(), others = Packs::Zero();
    for (const auto& [u, z, factor] : products) {
      if (u == first_u) {
        common += factor * Packs::Map(z + i);
      } else {
        others += factor * Packs::Map(u + i) * Packs::Map(z + i);
      }
    }
    Packs::Map(out + i) = common * Packs::Map(first_u + i) + others;
  }
}

void add_squares(const double* const* columns, Index count, Index rows, double* sums) {
  for (Index i = 0; i < rows; i += 2 * pack_rows) {
    Packs total = Packs::Map(sums + i);
    for (Index c = 0; c < count; ++c) total += Packs::Map(columns[c] + i).square();
    Packs::Map(sums + i) = total;
  }
}

}  // namespace sageggr
