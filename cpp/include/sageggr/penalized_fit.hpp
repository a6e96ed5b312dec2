#pragma once

#include <vector>

#include "sageggr/descent.hpp"

namespace sageggr {

// minimise (1/2n) sum_j |z_j - W_j b_j|^2 + lambda_e |b|_1 + lambda_g sum_{h>=1} |b_h|_2
//
// A group b_h spans all nodes, or one node when not multi-task. Each solve starts from the last.
class PenalizedFit {
 public:
  struct Outcome {
    bool converged;
    double violation;
  };

  PenalizedFit(const Matrix& z, const Matrix& u, bool multitask);

  // The smallest lambda_e that selects nothing, whatever lambda_g.
  double lambda_max(Runner& runner);

  // Stops when the optimality conditions of the full problem hold to `tolerance`.
  Outcome solve(double lambda_e, double lambda_g, double tolerance, Runner& runner);

  // Each node's mean squared error on the samples of `other`: with `refit`, of least squares on the
  // selected terms, and otherwise of the shrunken fit.
  Vector errors(const PenalizedFit& other, bool refit, Runner& runner) const;

  const std::vector<WorkingSet>& working_sets() const { return sets_; }

 private:
  void find_large_gradients(double threshold, Runner& runner);
  double keep_violators(int first_node, int last_node, const Penalty& penalty, double tolerance);
  double descend(const Descent::Settings& settings, Outcome& outcome, Runner& runner);

  Design design_;
  bool multitask_;
  std::vector<WorkingSet> sets_;
  std::vector<GradientScreen> screens_;
  std::vector<std::vector<Gradient>> gradients_;
};

}  // namespace sageggr
