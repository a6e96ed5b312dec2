#include "sageggr/refit.hpp"

#include <limits>

namespace sageggr {
namespace {

// A column this close to the span of the others, relative to its length, lies in it.
constexpr double dependence_tolerance = 1e-7;

}  // namespace

void Refit::start(const VectorView& response) {
  base_ = nullptr;
  own_rank_ = 0;
  residual_ = response;
  leverage_.setZero(response.size());
}

void Refit::start(const Refit& base, const VectorView& response) {
  extend(base);
  residual_ = response;
  project_off(residual_);
}

void Refit::extend(const Refit& base) {
  base_ = &base;
  own_rank_ = 0;
  residual_ = base.residual_;
  leverage_ = base.leverage_;
}

void Refit::project_off(Vector& x) const {
  if (base_) base_->project_off(x);
  for (Index j = 0; j < own_rank_; ++j) x -= basis_.col(j).dot(x) * basis_.col(j);
}

double Refit::orthogonalize_next() {
  const double original = next_.norm();
  project_off(next_);
  double distance = next_.norm();
  if (distance < 0.01 * original) {
    // Cancellation spoiled the orthogonality; a second pass restores it.
    project_off(next_);
    distance = next_.norm();
  }
  if (distance <= dependence_tolerance * original) return 0;
  next_ *= 1 / distance;
  return distance;
}

void Refit::accept_next() {
  if (own_rank_ == basis_.cols()) basis_.conservativeResize(next_.size(), own_rank_ * 3 / 2 + 2);
  basis_.col(own_rank_++) = next_;
  residual_ -= next_.dot(residual_) * next_;
  leverage_ += next_.cwiseAbs2();
}

double Refit::noise_variance() const {
  const Index df = residual_.size() - rank();
  return df > 0 ? residual_.squaredNorm() / static_cast<double>(df)
                : std::numeric_limits<double>::quiet_NaN();
}

}  // namespace sageggr
