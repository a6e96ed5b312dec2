#pragma once

#include <vector>

#include "sageggr/descent.hpp"
#include "sageggr/projection.hpp"
#include "sageggr/table_screen.hpp"

namespace sageggr {

// The sparse group lasso of one term's column on the others, all of unit norm, with the penalty
// multiplied by the residual's root mean square. This is the nodewise regression of Zhang and Zhang
// (2014), and the residual is the term's calibrated direction.
class ScaledLasso {
 public:
  // `table` may be null.
  ScaledLasso(const Design& design, const Penalty& penalty, TableScreen* table)
      : design_(design), penalty_(penalty), table_(table) {}

  void solve(Term target, Runner& runner);

  // Solves the problem of `shared` again, from its solution, without one partner's columns.
  void solve_without(const ScaledLasso& shared, int partner, Runner& runner);

  Term target() const { return target_; }
  bool converged() const { return converged_; }
  bool uses(int partner) const;
  double scale() const { return scale_; }
  const WorkingSet& working_set() const { return set_; }

 private:
  void iterate(int excluded_partner, Runner& runner);
  void find_large(const Query& query, GradientScreen::Workspace& work,
                  std::vector<Gradient>& found);
  void write_residual();

  const Design& design_;
  Penalty penalty_;
  TableScreen* table_;
  Term target_ = no_term;
  std::vector<Product> products_;
  Vector padded_residual_;
  Vector gradient_;
  double scale_ = 1;
  bool converged_ = false;
  WorkingSet set_;
  GradientScreen screen_;
  ViolationFinder finder_;
  Descent descent_;
};

}  // namespace sageggr
