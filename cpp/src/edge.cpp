#include "sageggr/edge.hpp"

namespace sageggr {

Edge::Edge(const Estimate& forth, const Estimate& back, double node_noise, double partner_noise)
    : forth_(forth), back_(back), ratio_(std::sqrt(partner_noise / node_noise)) {}

Estimate Edge::estimate(const VectorView& forth_influence, const VectorView& back_influence) const {
  const Status status = std::max(forth_.status, back_.status);
  if (!forth_.exists() || !back_.exists()) return Estimate::failed(status);
  return {join(forth_.value, back_.value), join(forth_influence, back_influence).norm(),
          std::min(forth_.df, back_.df), status};
}

// The observed values come from the estimates. The sum of the score values would not do: their
// leverage correction makes them right as a variance, but inflates their sum.
void Edge::write_scores(const VectorView& forth_score, const VectorView& back_score,
                        Eigen::Ref<Eigen::VectorXf> out) const {
  const Index n = forth_score.size();
  const double norm = join(forth_score, back_score).norm();
  out.head(n) = (join(forth_score, back_score) * (1 / norm)).cast<float>();
  out[n] = static_cast<float>(square(join(forth_.value, back_.value) / norm));

  // Score values understate the correlation of the two directions, so the joined statistic is a few
  // per cent too large, which would add up over many edges. The total therefore takes the mean of
  // the two directions' own squares, stretched to the variance of a single square.
  const double forth_variance = forth_score.squaredNorm();
  const double back_variance = back_score.squaredNorm();
  const double mean_square =
      (square(forth_.value) / forth_variance + square(back_.value) / back_variance) / 2;
  const double shared = square(forth_score.dot(back_score)) / (forth_variance * back_variance);
  out[n + 1] = static_cast<float>(1 + (mean_square - 1) / std::sqrt((1 + shared) / 2));
}

}  // namespace sageggr
