#pragma once

#include <memory>
#include <vector>

#include "sageggr/term_estimator.hpp"

namespace sageggr {

// The columns that were regressed out of the nodes.
struct MeanColumns {
  Matrix common;      // out of every node
  Matrix covariates;  // where NodeFit::mean_covariates says so
};

// Debiases batches of coefficients. No estimate depends on which others are asked for with it.
class Debiaser {
 public:
  Debiaser(Matrix z, Matrix u, MeanColumns mean, std::vector<NodeFit> fits,
           const DebiasSettings& settings);

  Index samples() const { return design_.samples(); }
  Vector noise_variances(Runner& runner);

  // The pointers of `out` each address a samples x wanted.size() matrix.
  std::vector<Estimate> estimate(const std::vector<Coefficient>& wanted, const SampleValues& out,
                                 Runner& runner);

  struct Edges {
    std::vector<Estimate> coefficients;  // each edge as given, then reversed
    std::vector<Estimate> edges;         // on the scale of partial correlations
  };

  // If set, `scores` addresses a matrix for sign_flip_tests(), with a column per edge.
  Edges estimate_edges(const std::vector<Coefficient>& wanted, float* scores, Runner& runner);

  Direction direction(const Coefficient& coefficient, Runner& runner) const;

 private:
  NodeModel& model(Index node);
  void prepare(const std::vector<Coefficient>& wanted, Runner& runner);

  DebiasSettings settings_;
  Design design_;
  Matrix mean_covariates_;
  Refit common_mean_;
  std::vector<NodeFit> fits_;
  std::vector<std::unique_ptr<NodeModel>> models_;
  // Kept between batches of edges, since fresh pages cost as much as filling them.
  Matrix influence_;
  Matrix score_;
};

}  // namespace sageggr
