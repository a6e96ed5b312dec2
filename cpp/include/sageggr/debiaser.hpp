#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "sageggr/direction.hpp"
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
  // Sample i weighs row_scales[i]^2. z and the mean's columns are multiplied by those already.
  Debiaser(const Matrix& z, const Matrix& u, const Matrix& adjusted, Groups groups,
           Vector row_scales, MeanColumns mean, std::vector<NodeFit> fits,
           const DebiasSettings& settings);

  // The number of groups, or without them of samples.
  Index units() const { return problem_.groups.count(problem_.design.samples()); }

  // Makes a CosineTable if that pays for the directions of so many terms, and says whether it did.
  // It changes no result.
  bool expect(Index terms, Matrix relations, Runner& runner);
  void release() { table_.reset(); }

  // The pointers of `out` each address a units() x wanted.size() matrix.
  std::vector<Estimate> estimate(const std::vector<Coefficient>& wanted, const SampleValues& out,
                                 Runner& runner);

  // `wanted` holds each edge's coefficient with node < partner, and then its reverse. No edge may
  // come twice.
  struct Pairs {
    std::vector<Estimate> estimates;
    Vector covariances;
  };
  Pairs estimate_pairs(const std::vector<Coefficient>& wanted, Runner& runner);

  Vector noise_variances(Runner& runner);

  Direction direction(const Coefficient& wanted, Runner& runner) const {
    return solve_direction(problem_, wanted, runner);
  }

 private:
  using Directions = std::vector<std::shared_ptr<const SparseDirection>>;

  NodeModel& model(Index node);
  void prepare(const std::vector<Coefficient>& wanted, Runner& runner);
  Directions find_directions(const std::vector<Coefficient>& wanted, Runner& runner) const;
  template <class Visit>
  std::vector<Estimate> estimate_each(const std::vector<Coefficient>& wanted, Runner& runner,
                                      Visit&& visit);

  Problem problem_;
  Matrix mean_covariates_;
  Refit common_mean_;
  std::vector<NodeFit> fits_;
  std::vector<std::unique_ptr<NodeModel>> models_;
  std::optional<CosineTable> table_;
};

}  // namespace sageggr
