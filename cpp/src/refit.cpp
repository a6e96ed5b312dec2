#include "sageggr/refit.hpp"

#include <limits>

namespace sageggr {

void Refit::start(const VectorView& response) {
  rows_ = response.size();
  axes_.clear();
  removed_axis_ = -1;
  own_count_ = rank_ = 0;
  leverage_.setZero(padded(rows_));
  residual_.setZero(padded(rows_));
  residual_.head(rows_) = response;
}

void Refit::start(const Refit& base, const VectorView& response) {
  extend(base);
  residual_.head(rows_) = response;
  project_off(residual_.data());
}

void Refit::extend(const Refit& base) {
  rows_ = base.rows_;
  axes_ = base.axes_;
  removed_axis_ = base.removed_axis_;
  sources_.clear();
  queued_.clear();
  own_count_ = 0;
  rank_ = base.rank_;
  residual_ = base.residual_;
  leverage_ = base.leverage_;
}

void Refit::extend_without(const Refit& base, const Vector& removed, const VectorView& response) {
  extend(base);
  removed_axis_ = length(axes_);
  axes_.push_back(store(removed));
  --rank_;
  residual_.head(rows_) += removed.dot(response) * removed;
  leverage_.head(rows_) -= removed.cwiseAbs2();
}

void Refit::project_off(double* column) const {
  Columns all = axes_;
  all.push_back(column);
  Vector factors(length(all));
  inner_products(all, length(axes_), padded(rows_), factors);
  for (Index i = 0; i < length(axes_); ++i) factors[i] *= -sign(i);
  factors[length(axes_)] = 1;
  combine(all, factors, padded(rows_), &column);
}

bool Refit::accept(double* column) {
  auto axis = Vector::Map(column, padded(rows_));
  const double original = axis.norm();
  project_off(column);
  double distance = axis.norm();
  if (distance < 0.01 * original && distance > dependence_tolerance * original) {
    // Cancellation spoiled the orthogonality; a second pass restores it.
    project_off(column);
    distance = axis.norm();
  }
  if (distance <= dependence_tolerance * original) return false;

  axis *= 1 / distance;
  axes_.push_back(column);
  ++rank_;
  residual_ -= axis.dot(residual_) * axis;
  leverage_ += axis.cwiseAbs2();
  return true;
}

void Refit::add_projection(Index first, const Vector& x, Vector& out) const {
  for (Index i = 0; i < length(axes_); ++i) {
    const auto part = Vector::Map(axes_[i] + first, x.size());
    out += sign(i) * part.dot(x) * part;
  }
}

double Refit::noise_variance() const {
  return residual_df() > 0 ? residual_.squaredNorm() / residual_df()
                           : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace sageggr
