#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "sageggr/problem.hpp"
#include "sageggr/scaled_lasso.hpp"

namespace sageggr {

// A calibrated direction, kept as the few columns that it is a sum of.
struct SparseDirection {
  struct Part {
    Term term;
    double factor;  // on u z, where the target's u is adjusted
  };

  bool converged;
  bool is_adjusted;
  bool is_shared;              // by all nodes whose columns it does not use
  double scale;                // of the penalty
  std::vector<Part> parts;     // the target first
  std::vector<int> baselines;  // the partners whose z it carries

  Term target() const { return parts[0].term; }

  // Gives v a value for each sample, padded.
  void write(const Problem& problem, Vector& v) const;
};

// Solves for calibrated directions, on one thread. It is fastest if terms come in order.
//
// A direction is the residual of the lasso of the term's column on the node's other columns.
// Adjusting the covariate changes the other covariates' coefficients but not its own, and leaves
// the lasso no relation to undo.
class DirectionFinder {
 public:
  // `table` may be null.
  DirectionFinder(const Problem& problem, const CosineTable* table);
  DirectionFinder(const DirectionFinder&) = delete;

  std::shared_ptr<const SparseDirection> find(const Coefficient& wanted, Runner& runner);

 private:
  void turn_to(int covariate);
  std::shared_ptr<const SparseDirection> describe(const ScaledLasso& lasso) const;

  const Problem& problem_;
  Design design_;  // with the current covariate adjusted
  int covariate_ = no_term.covariate;
  bool is_adjusted_ = false;
  std::optional<TableScreen> table_screen_;
  ScaledLasso shared_;  // on the columns of all nodes
  ScaledLasso own_;
  std::shared_ptr<const SparseDirection> of_shared_;
};

}  // namespace sageggr
