#pragma once

#include "sageggr/estimate.hpp"

namespace sageggr {

// An edge's scores are its score values by sample, of length one, and then two observed values on
// the scale of their squared sum: the edge's squared z statistic, and its share of a total.
inline constexpr Index observed_rows = 2;

// The two directions of an edge, joined on the scale of partial correlations:
// (beta_jk s_k / s_j + beta_kj s_j / s_k) / 2, where s is a node's noise standard deviation.
class Edge {
 public:
  Edge(const Estimate& forth, const Estimate& back, double node_noise, double partner_noise);

  Estimate estimate(const VectorView& forth_influence, const VectorView& back_influence) const;

  // `effective_samples` is that of the edge's covariate.
  void write_scores(const VectorView& forth_score, const VectorView& back_score,
                    double effective_samples, Eigen::Ref<Eigen::VectorXf> out) const;

 private:
  template <class T>
  auto join(const T& forth, const T& back) const {
    return forth * (ratio_ / 2) + back * (0.5 / ratio_);
  }

  Estimate forth_;
  Estimate back_;
  double ratio_;
};

}  // namespace sageggr
