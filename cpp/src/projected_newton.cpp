#include "sageggr/projected_newton.hpp"

#include <Eigen/Cholesky>

namespace sageggr {
namespace {

constexpr int most_newton_steps = 60;
constexpr int most_line_steps = 40;

}  // namespace

void ProjectedNewton::load(const Design& design, const WorkingSet& set, bool fresh) {
  const Index known = fresh ? 0 : columns_.cols();
  if (fresh) groups_.assign(design.groups(), {});
  columns_.conservativeResize(design.samples(), set.size());
  const double root_n = std::sqrt(static_cast<double>(design.samples()));
  for (Index i = known; i < set.size(); ++i) {
    columns_.col(i) = design.column(set.terms[i]) / root_n;
    groups_[set.terms[i].covariate].push_back(i);
  }
  if (fresh) x_ = columns_ * set.coefficients.head(set.size());
}

// shrunk_ = prox(point): soft thresholding, then each group towards zero.
void ProjectedNewton::shrink(const Vector& point, const Penalty& penalty, double stride) {
  const double threshold = stride * penalty.element;
  shrunk_ = point - point.cwiseMax(-threshold).cwiseMin(threshold);
  for (const std::vector<Index>& group : groups_) {
    double norm = 0;
    for (const Index i : group) norm += square(shrunk_[i]);
    if (norm == 0) continue;
    const double kept = std::max(1 - stride * penalty.group / std::sqrt(norm), 0.0);
    for (const Index i : group) shrunk_[i] *= kept;
  }
}

// Solves (I + s B B') d = -slope for B = A J^(1/2), in the smaller of B's two dimensions. Within a
// group J is one along the coefficients, and across them the share that the shrinkage kept.
Vector ProjectedNewton::newton_direction(const Vector& slope, const Penalty& penalty,
                                         double stride) {
  const Index active = (shrunk_.array() != 0).count();
  if (active == 0) return -slope;
  factor_.resize(columns_.rows(), active);
  Vector along(columns_.rows());
  Index next = 0;
  for (const std::vector<Index>& group : groups_) {
    double norm = 0;
    for (const Index i : group) norm += square(shrunk_[i]);
    if (norm == 0) continue;
    along.setZero();
    for (const Index i : group) {
      if (shrunk_[i] != 0) along += shrunk_[i] * columns_.col(i);
    }
    const double across = std::sqrt(1 / (1 + stride * penalty.group / std::sqrt(norm)));
    for (const Index i : group) {
      if (shrunk_[i] == 0) continue;
      factor_.col(next++) = across * columns_.col(i) + (1 - across) * shrunk_[i] / norm * along;
    }
  }

  const bool by_terms = active < columns_.rows();
  const Index size = std::min(active, columns_.rows());
  system_.setIdentity(size, size);
  if (by_terms) {
    system_.selfadjointView<Eigen::Lower>().rankUpdate(factor_.transpose(), stride);
  } else {
    system_.selfadjointView<Eigen::Lower>().rankUpdate(factor_, stride);
  }
  const Eigen::LLT<Eigen::Ref<Matrix>> cholesky(system_);
  if (!by_terms) return -cholesky.solve(slope);
  const Vector weights = cholesky.solve(factor_.transpose() * slope);
  return stride * (factor_ * weights) - slope;
}

void ProjectedNewton::step(WorkingSet& set, const Penalty& penalty, double stride, double tolerance,
                           Runner& runner) {
  const Index size = set.size();
  auto m = set.coefficients.head(size);
  const auto target = set.linear.head(size);
  Vector point = m + stride * (target - columns_.transpose() * x_);
  shrink(point, penalty, stride);
  Vector slope = x_ - columns_ * shrunk_;

  for (int count = 0; count < most_newton_steps; ++count) {
    // Early steps need no more accuracy than a share of the distance that they cover.
    const double enough = std::max(tolerance, 0.1 * (shrunk_ - m).norm() / stride);
    if (count > 0 && slope.norm() <= enough) break;
    runner.checkpoint();
    const Vector direction = newton_direction(slope, penalty, stride);
    const Vector image = columns_.transpose() * direction;
    const double start = slope.dot(direction);
    if (!(start < 0)) break;

    // The derivative along the line rises, so its root is bracketed and found by secants.
    double low = 0, high = 1, at_low = start, at_high = 0, t = 1;
    Vector moved;
    for (int trial = 1;; ++trial) {
      moved = point - t * stride * image;
      shrink(moved, penalty, stride);
      const double derivative = (x_ + t * direction).dot(direction) - image.dot(shrunk_);
      const bool close = std::abs(derivative) <= -0.1 * start || (t == 1 && derivative < 0);
      if (close || trial == most_line_steps) break;
      (derivative < 0 ? low : high) = t;
      (derivative < 0 ? at_low : at_high) = derivative;
      t = low + (high - low) * std::clamp(at_low / (at_low - at_high), 0.2, 0.8);
    }
    x_ += t * direction;
    point = moved;
    slope = x_ - columns_ * shrunk_;
  }
  last_step_ = shrunk_ - m;
  m = shrunk_;
  set.gradient.head(size) = target - columns_.transpose() * (x_ - slope);
}

double ProjectedNewton::norm_bound(const WorkingSet& set, const Penalty& penalty) const {
  double gain =
      set.linear.head(last_step_.size()).dot(last_step_) - penalty.element * last_step_.lpNorm<1>();
  for (const std::vector<Index>& group : groups_) gain -= penalty.group * last_step_(group).norm();
  return gain > 0 ? gain / (columns_ * last_step_).norm() : 0;
}

double ProjectedNewton::violation(const WorkingSet& set, const Penalty& penalty) const {
  double worst = 0;
  for (const std::vector<Index>& group : groups_) {
    const double norm = set.coefficients(group).norm();
    double gaps = 0;
    for (const Index i : group) {
      const double m = set.coefficients[i];
      const double g = set.gradient[i];
      gaps += square(m == 0 ? soft_threshold(g, penalty.element)
                            : g - std::copysign(penalty.element, m) - penalty.group * m / norm);
    }
    worst = std::max(worst, std::sqrt(gaps) - (norm > 0 ? 0 : penalty.group));
  }
  return worst;
}

}  // namespace sageggr
