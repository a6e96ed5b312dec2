#pragma once

#include <vector>

#include "sageggr/projection.hpp"

namespace sageggr {

// A least-squares fit that grows by columns, kept as an orthonormal basis.
// It can stand on another, so that a node's refit is factored once and serves all of its terms.
class Refit {
 public:
  // A column this close to the span of the others, relative to its length, lies in it.
  static constexpr double dependence_tolerance = 1e-7;

  Refit() = default;
  Refit(const Refit&) = delete;

  // Starts with no columns.
  void start(const VectorView& response);

  // Starts with the columns of `base`, which must outlive this use.
  void start(const Refit& base, const VectorView& response);
  void extend(const Refit& base);

  // Starts with the span of `base`, less one unit vector in it: a downdate.
  void extend_without(const Refit& base, const Vector& removed, const VectorView& response);

  // A column that lies in the span is passed over. Returns whether it was added.
  template <class Column>
  bool add(const Column& column) {
    return accept(store(column));
  }

  // Adds a padded column of length one that is orthogonal to the others, and stays where it is.
  void add_axis(const double* axis);

  // Leaves the part of a padded column that is orthogonal to the refit's.
  void project_off(double* column) const;

  // Whether a direction of at most unit mean square overlaps a column by more than rounding.
  bool can_tell(double overlap, double length_of_column) const {
    return std::abs(overlap) > 1e-14 * std::sqrt(static_cast<double>(rows_)) * length_of_column;
  }

  // The axes are orthonormal, in the order in which they came. The hat matrix sums sign * q q'.
  Index axis_count() const { return length(columns_) - 1; }
  auto axis(Index j) const { return Vector::Map(columns_[j], rows_); }
  auto last_axis() const { return axis(axis_count() - 1); }
  double sign(Index j) const { return j == removed_axis_ ? -1 : 1; }
  const Columns& axes_and_residual() const { return columns_; }

  Index rows() const { return rows_; }
  Index rank() const { return rank_; }
  double residual_df() const { return static_cast<double>(rows_ - rank_); }
  // Both are padded in memory.
  auto residual() const { return residual_.head(rows_); }
  auto leverage() const { return leverage_.head(rows_); }

  // The residual sum of squares over n - rank, or NaN if nothing is left to estimate it from.
  double noise_variance() const;

 private:
  template <class Column>
  double* store(const Column& column) {
    if (own_count_ == length(own_)) own_.push_back(Vector::Zero(padded(rows_)));
    own_[own_count_].head(rows_) = column;
    return own_[own_count_++].data();
  }

  bool accept(double* column);

  Index rows_ = 0;
  Columns columns_;  // the base's axes, some of own_, and the residual
  Index removed_axis_ = -1;
  std::vector<Vector> own_;
  Index own_count_ = 0;
  Index rank_ = 0;
  Vector residual_;
  Vector leverage_;
};

}  // namespace sageggr
