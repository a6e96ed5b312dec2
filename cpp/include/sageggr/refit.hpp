#pragma once

#include <optional>
#include <vector>

#include "sageggr/projection.hpp"

namespace sageggr {

// A least-squares fit that grows by columns, kept as an orthonormal basis.
// It can stand on another, so that a node's refit is factored once and serves all of its terms.
class Refit {
 public:
  Refit() = default;
  Refit(const Refit&) = delete;

  // Starts with no columns.
  void start(const VectorView& response);

  // Starts with the columns of `base`, which must outlive this use.
  void start(const Refit& base, const VectorView& response);
  void extend(const Refit& base);

  // Starts with the span of `base`, less one unit vector in it: a downdate.
  void extend_without(const Refit& base, const Vector& removed, const VectorView& response);

  // A column that lies in the span is passed over.
  template <class Column>
  void add(const Column& column) {
    accept(store(column));
  }

  // Puts a column in line for estimate_last().
  template <class Column>
  void queue(const Column& column) {
    queued_.push_back(store(column));
    sources_.push_back(queued_.back());
  }

  // The same without a copy, for a column that is padded in memory and stays as it is.
  void queue_in_place(const double* column) {
    queued_.push_back(new_column());
    sources_.push_back(column);
  }

  // Adds the queued columns, and estimates the coefficient of the last, w, as a' y. The weights a
  // are the part of the direction v that is orthogonal to the other columns, with a' w = 1.
  // There is no estimate if those determine w or v. Both v and a are padded, and v has a mean
  // square of at most one.
  std::optional<double> estimate_last(const Vector& v, Vector& a);

  // Adds H x to `out`, for the diagonal block H of the hat matrix that begins at row `first`.
  void add_projection(Index first, const Vector& x, Vector& out) const;

  // The orthonormal columns, in the order in which they came.
  auto column(Index j) const { return Vector::Map(axes_[j], rows_); }
  auto last_column() const { return column(length(axes_) - 1); }

  Index rank() const { return rank_; }
  double residual_df() const { return static_cast<double>(rows_ - rank_); }
  auto residual() const { return residual_.head(rows_); }
  auto leverage() const { return leverage_.head(rows_); }

  // The residual sum of squares over n - rank, or NaN if nothing is left to estimate it from.
  double noise_variance() const;

 private:
  // A column this close to the span of the others, relative to its length, lies in it.
  static constexpr double dependence_tolerance = 1e-7;

  double* new_column() {
    if (own_count_ == length(own_)) own_.push_back(Vector::Zero(padded(rows_)));
    return own_[own_count_++].data();
  }

  template <class Column>
  double* store(const Column& column) {
    double* values = new_column();
    Vector::Map(values, rows_) = column;
    return values;
  }

  double sign(Index axis) const { return axis == removed_axis_ ? -1 : 1; }
  void project_off(double* column) const;
  bool accept(double* column);

  bool is_seen(double overlap, double length_of_w) const;
  std::optional<double> estimate_one_by_one(const Vector& v, Vector& a);
  void find_products(const Vector& v);
  bool find_factors();
  double estimate_at_once(Vector& a);

  Index rows_ = 0;
  Columns axes_;  // the base's, and then some of own_. The hat matrix sums sign * q q' over them.
  Index removed_axis_ = -1;
  std::vector<Vector> own_;
  Index own_count_ = 0;
  Index rank_ = 0;
  Vector residual_;
  Vector leverage_;

  Columns sources_;              // of the queued columns
  std::vector<double*> queued_;  // where their axes go
  Columns inputs_;               // the axes, the queue, v and the residual
  Matrix products_;
  Matrix factors_;
  Vector lengths_;
};

}  // namespace sageggr
