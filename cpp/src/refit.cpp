#include "sageggr/refit.hpp"

#include <limits>

namespace sageggr {

void Refit::start(const VectorView& response) {
  rows_ = response.size();
  removed_axis_ = -1;
  own_count_ = rank_ = 0;
  leverage_.setZero(padded(rows_));
  residual_.setZero(padded(rows_));
  residual_.head(rows_) = response;
  columns_ = {residual_.data()};
}

void Refit::start(const Refit& base, const VectorView& response) {
  extend(base);
  residual_.head(rows_) = response;
  project_off(residual_.data());
}

void Refit::extend(const Refit& base) {
  rows_ = base.rows_;
  removed_axis_ = base.removed_axis_;
  own_count_ = 0;
  rank_ = base.rank_;
  residual_ = base.residual_;
  leverage_ = base.leverage_;
  columns_ = base.columns_;
  columns_.back() = residual_.data();
}

void Refit::extend_without(const Refit& base, const Vector& removed, const VectorView& response) {
  extend(base);
  removed_axis_ = axis_count();
  columns_.insert(columns_.end() - 1, store(removed));
  --rank_;
  residual_.head(rows_) += removed.dot(response) * removed;
  leverage_.head(rows_) -= removed.cwiseAbs2();
}

void Refit::project_off(double* column) const {
  Vector slopes(axis_count());
  multiply<1>(&column, columns_.data(), axis_count(), padded(rows_), slopes.data(), 1);
  if (removed_axis_ >= 0) slopes[removed_axis_] *= -1;
  subtract_combination(columns_, slopes, padded(rows_), column);
}

bool Refit::accept(double* column) {
  auto values = Vector::Map(column, padded(rows_));
  const double original = values.norm();
  project_off(column);
  double distance = values.norm();
  if (distance < 0.01 * original && distance > dependence_tolerance * original) {
    // Cancellation spoiled the orthogonality; a second pass restores it.
    project_off(column);
    distance = values.norm();
  }
  if (distance <= dependence_tolerance * original) return false;

  values *= 1 / distance;
  add_axis(column);
  return true;
}

void Refit::add_axis(const double* axis) {
  const auto values = Vector::Map(axis, padded(rows_));
  columns_.insert(columns_.end() - 1, axis);
  ++rank_;
  residual_ -= values.dot(residual_) * values;
  leverage_ += values.cwiseAbs2();
}

double Refit::noise_variance() const {
  return residual_df() > 0 ? residual_.squaredNorm() / residual_df()
                           : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace sageggr
