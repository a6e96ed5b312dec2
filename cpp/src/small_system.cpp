#include "sageggr/small_system.hpp"

namespace sageggr {

void SmallSystem::resize(Index size) {
  size_ = size;
  if (values_.rows() >= padded(size + 1)) return;
  values_.setZero(padded(size + 16), padded(size + 16));
  inverse_pivots_.resize(values_.rows());
  factors_.resize(values_.rows());
}

template <class Rows>
void SmallSystem::subtract_earlier_columns(Index first_row, Index column) {
  const Index stride = values_.rows();
  const double* earlier = &values_(first_row, 0);
  Rows even = Rows::Map(earlier + column * stride), odd = Rows::Zero();
  Index k = 0;
  for (; k + 1 < column; k += 2) {
    even -= factors_[k] * Rows::Map(earlier + k * stride);
    odd -= factors_[k + 1] * Rows::Map(earlier + (k + 1) * stride);
  }
  if (k < column) even -= factors_[k] * Rows::Map(earlier + k * stride);
  Rows::Map(&values_(first_row, column)) = even + odd;
}

// A = L D L', stored as L D. With b as one more row, the forward substitution comes with it.
bool SmallSystem::solve(double* b) {
  for (Index j = 0; j < size_; ++j) values_(size_, j) = b[j];
  for (Index j = 0; j < size_; ++j) {
    for (Index k = 0; k < j; ++k) factors_[k] = values_(j, k) * inverse_pivots_[k];
    Index row = j / pack_rows * pack_rows;
    for (; row + pack_rows <= size_; row += 2 * pack_rows) subtract_earlier_columns<Packs>(row, j);
    if (row <= size_) subtract_earlier_columns<Pack>(row, j);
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
