#pragma once

#include <vector>

#include "sageggr/runner.hpp"
#include "sageggr/working_set.hpp"

namespace sageggr {

// Proximal steps on the paper's dual, each solved by Newton's method in the n-dimensional space.
//
// With A = W / sqrt(n) on the working set and x = v / sqrt(n), the step from m is
// m+ = prox(m + s (e - A' x)), where x minimises |x|^2 / 2 + |m+|^2 / (2 s). That function is
// strongly convex however many terms are active, with Hessian I + s A J A' (J: prox's Jacobian).
class ProjectedNewton {
 public:
  // Takes up the terms of `set`. Those seen before must still be its first ones, unless `fresh`.
  void load(const Design& design, const WorkingSet& set, bool fresh);

  // Replaces the coefficients and gradient of `set` by those after one step of length `stride`.
  void step(WorkingSet& set, const Penalty& penalty, double stride, double tolerance,
            Runner& runner);

  // A lower bound on |v| / sqrt(n) over all feasible v, from the last step d: any such v has
  // x' A d >= d_target - penalty(d).
  double norm_bound(const WorkingSet& set, const Penalty& penalty) const;

  // The largest violation of the optimality conditions within the working set.
  double violation(const WorkingSet& set, const Penalty& penalty) const;

 private:
  void shrink(const Vector& point, const Penalty& penalty, double stride);
  Vector newton_direction(const Vector& slope, const Penalty& penalty, double stride);

  Matrix columns_;
  std::vector<std::vector<Index>> groups_;
  Vector x_;
  Vector shrunk_;
  Vector last_step_;
  Matrix factor_;
  Matrix system_;
};

}  // namespace sageggr
