#pragma once

#include "sageggr/types.hpp"

namespace sageggr {

// A positive definite system, given by its lower triangle. Most here have a few dozen rows, where
// whole registers without remainder loops are several times faster than a blocked factorisation.
class SmallSystem {
 public:
  // Each column has room up to padded(size + 1). What is outside the triangle does not matter.
  void resize(Index size);
  double& operator()(Index row, Index column) { return values_(row, column); }

  // Turns b into the solution, and overwrites the matrix. Returns whether it was positive definite.
  bool solve(double* b);

 private:
  template <int packs>
  void subtract_earlier_columns(Index first_row, Index column);

  Index size_ = 0;
  Matrix values_;
  Vector inverse_pivots_;
};

}  // namespace sageggr
