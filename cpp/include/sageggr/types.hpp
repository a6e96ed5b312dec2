#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace sageggr {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using VectorView = Eigen::Ref<const Vector>;

// One vector register of doubles.
inline constexpr int pack_rows = std::max(EIGEN_MAX_ALIGN_BYTES / 8, 2);
using Pack = Eigen::Array<double, pack_rows, 1>;

// And one of floats.
inline constexpr int lane_count = 2 * pack_rows;
using Lanes = Eigen::Array<float, lane_count, 1>;

inline Index round_up(Index count, Index multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

// Columns are stored with zeros up to this length, so that kernels need no remainder loop.
inline Index padded(Index rows) { return round_up(rows, 16); }

inline Matrix with_padding(const Matrix& columns) {
  Matrix result = Matrix::Zero(padded(columns.rows()), columns.cols());
  result.topRows(columns.rows()) = columns;
  return result;
}

// The column u_covariate * z_partner. Covariate 0 is the baseline, whose u is all ones.
struct Term {
  int covariate;
  int partner;

  friend bool operator==(Term a, Term b) {
    return a.covariate == b.covariate && a.partner == b.partner;
  }
  friend bool operator!=(Term a, Term b) { return !(a == b); }
};

inline constexpr int no_partner = -1;
inline constexpr Term no_term{-1, no_partner};

// element * |x|_1 + group * (sum over covariates of the Euclidean norm of their coefficients).
struct Penalty {
  double element;
  double group;
  bool groups_baseline;

  double group_weight(int covariate) const { return covariate > 0 || groups_baseline ? group : 0; }
};

inline double square(double x) { return x * x; }

inline double soft_threshold(double x, double threshold) {
  return x - std::min(std::max(x, -threshold), threshold);
}

template <class Container>
Index length(const Container& container) {
  return static_cast<Index>(container.size());
}

}  // namespace sageggr
