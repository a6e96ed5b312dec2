#include "sageggr/small_system.hpp"

#include "sageggr/unrolled.hpp"

namespace sageggr {

void SmallSystem::resize(Index size) {
  size_ = size;
  if (values_.rows() >= padded(size + 1)) return;
  values_.setZero(padded(size + 16), padded(size + 16));
  inverse_pivots_.resize(values_.rows());
}

// Column j of L D, on so many packs of rows.
template <int packs>
[[gnu::flatten]] void SmallSystem::subtract_earlier_columns(Index first_row, Index j) {
  using Rows = Stretch<packs>;
  const Index stride = values_.rows();
  const double* earlier = values_.data();
  Rows rest = Rows::Map(earlier + j * stride + first_row);
  for (Index k = 0; k < j; ++k, earlier += stride) {
    rest -= earlier[j] * inverse_pivots_[k] * Rows::Map(earlier + first_row);
  }
  Rows::Map(&values_(first_row, j)) = rest;
}

// A = L D L', stored as L D. With b as one more row, the forward substitution comes with it.
[[gnu::flatten]] bool SmallSystem::solve(double* b) {
  const Index rows = round_up(size_ + 1, pack_rows);
  for (Index j = 0; j < size_; ++j) values_(size_, j) = b[j];
  for (Index j = 0; j < size_; ++j) {
    for_each_stretch<4>(j / pack_rows * pack_rows, rows,
                        [&](Index row, auto packs) { subtract_earlier_columns<packs>(row, j); });
    if (!(values_(j, j) > 0)) return false;
    inverse_pivots_[j] = 1 / values_(j, j);
  }
  for (Index j = size_ - 1; j >= 0; --j) {
    double rest = values_(size_, j);
    for (Index i = size_ - 1; i > j; --i) rest -= values_(i, j) * b[i];
    b[j] = rest * inverse_pivots_[j];
  }
  return true;
}

}  // namespace sageggr
