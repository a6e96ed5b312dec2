#pragma once

#include "sageggr/descent.hpp"
#include "sageggr/projected_newton.hpp"

namespace sageggr {

// minimise |v|^2 / n  subject to  |H_alpha(W' v / n - e)|_{inf,2} <= gamma
//
// Solved through its dual, m' W' W m / 2n - m_target + alpha |m|_1 + gamma sum_h |m_h|_2, whose
// support is the active set; v = W m. Where the problem is infeasible, or within rounding of it,
// alpha is widened.
class PaperDirection {
 public:
  PaperDirection(const Design& design, const Penalty& radii) : design_(design), radii_(radii) {}

  void solve(int node, Term target, Runner& runner);

  bool converged() const { return converged_; }
  double alpha() const { return penalty_.element; }
  const Vector& v() const { return v_; }
  const WorkingSet& working_set() const { return set_; }

 private:
  enum class Verdict { optimal, infeasible, marginal, undecided };

  bool descend(Runner& runner);
  Verdict take_projected_steps(Runner& runner);
  Index add_violators();
  void restart();

  const Design& design_;
  Penalty radii_;
  Penalty penalty_{};
  int node_ = 0;
  bool converged_ = false;
  Vector v_;
  Vector residual_;
  WorkingSet set_;
  Screen screen_;
  ViolationFinder finder_;
  Descent descent_;
  ProjectedNewton newton_;
};

}  // namespace sageggr
