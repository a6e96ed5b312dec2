#pragma once

#include <memory>
#include <vector>

#include "sageggr/estimate.hpp"
#include "sageggr/node_model.hpp"
#include "sageggr/runner.hpp"
#include "sageggr/working_set.hpp"

namespace sageggr {

struct Coefficient {
  int node;
  Term term;
};

// The penalised fit and the mean model of one node.
struct NodeFit {
  std::vector<Term> terms;
  std::vector<double> coefficients;
  std::vector<int> mean_covariates;
};

// The columns that were regressed out of the nodes.
struct MeanColumns {
  Matrix common;      // out of every node
  Matrix covariates;  // where NodeFit::mean_covariates says so
};

struct DebiasSettings {
  bool calibrated;
  bool robust;
  double alpha;
  double gamma;
};

struct Direction {
  Vector v;
  Matrix m;  // partners x covariates, with v = W m
  double alpha;
  double gamma;
  Status status;
};

// Debiased estimates for any coefficients. None depends on which others are asked for with it.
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

  // If set, `scores` addresses a samples x wanted.size() matrix for the edges' score values.
  Edges estimate_edges(const std::vector<Coefficient>& wanted, float* scores, Runner& runner);

  Direction direction(const Coefficient& coefficient, Runner& runner) const;

 private:
  struct Worker;

  void prepare(const std::vector<int>& nodes, Runner& runner);
  Estimate calibrated_estimate(const Coefficient& wanted, Worker& worker, const SampleValues& out,
                               Runner& runner) const;
  Estimate paper_estimate(const Coefficient& wanted, Worker& worker, const SampleValues& out,
                          Runner& runner) const;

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
