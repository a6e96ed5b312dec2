#pragma once

#include <optional>
#include <vector>

#include "sageggr/design.hpp"
#include "sageggr/refit.hpp"
#include "sageggr/variance.hpp"

namespace sageggr {

// The penalised fit and the mean model of one node.
struct NodeFit {
  std::vector<Term> terms;
  std::vector<double> coefficients;
  std::vector<int> mean_covariates;
};

// One node's least-squares refit, and the terms that the penalised fit may have missed.
//
// A missed term biases the terms that correlate with it, and those are mostly of the same partner.
// So each partner gets a forward selection of its own, corrected for q comparisons and not for p q.
class NodeModel {
 public:
  NodeModel(const Design& design, int node, NodeFit fit, const Refit& common_mean,
            const Matrix& mean_covariates);
  NodeModel(const NodeModel&) = delete;

  const NodeFit& fit() const { return fit_; }
  bool is_selected(Term term) const { return selected_(term.partner, term.covariate); }
  bool selects_all() const { return length(fit_.terms) == selected_.size() - selected_.cols(); }

  // The fit on the mean model and the selected terms.
  const Refit& refit() const { return on_selected_; }
  double noise_variance() const { return noise_variance_; }

  // Makes `refit` the same, but without `target`.
  void refit_without(Term target, Refit& refit) const;

  // Needed once before missed() is called for the partner.
  void find_missed(int partner, const Groups& groups);
  bool has_missed(int partner) const { return missed_[partner].has_value(); }
  const std::vector<Term>& missed(int partner) const { return *missed_[partner]; }

 private:
  Vector score_statistics(int partner, const Refit& refit, const Groups& groups) const;

  const Design& design_;
  int node_;
  NodeFit fit_;
  Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic> selected_;
  Refit on_mean_;
  Refit on_selected_;
  double noise_variance_;
  Matrix triangle_;  // R of the selected terms' QR decomposition; empty if they are dependent
  std::vector<std::optional<std::vector<Term>>> missed_;
};

}  // namespace sageggr
