#pragma once

#include <vector>

#include "sageggr/design.hpp"
#include "sageggr/refit.hpp"

namespace sageggr {

// What one node's terms are adjusted for.
struct NodeModel {
  std::vector<Term> terms;
  Refit on_mean;   // the mean model alone
  Refit on_terms;  // the mean model and `terms`
  // By partner: covariates outside `terms` whose term with that partner may well be real.
  std::vector<std::vector<int>> suspects;

  bool holds(Term term) const { return std::find(terms.begin(), terms.end(), term) != terms.end(); }

  // Makes `refit` the fit on everything that `target` is adjusted for, but not on `target`.
  void refit_without(const Design& design, Term target, Refit& refit) const;
};

// Adds to the model the terms that the penalised fit may have missed. A missed term biases the
// estimates of those that it correlates with, so the bar here is far lower than the lasso's.
void add_suspects(const Design& design, int node, NodeModel& model);

}  // namespace sageggr
