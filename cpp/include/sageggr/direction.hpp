#pragma once

#include "sageggr/estimate.hpp"
#include "sageggr/problem.hpp"
#include "sageggr/runner.hpp"

namespace sageggr {

// A debiasing direction in the paper's terms, for inspection: the estimate weighs the samples by v.
struct Direction {
  Vector v;
  Matrix m;  // partners x covariates, with v = W m
  double alpha;
  double gamma;
  Status status;
};

Direction solve_direction(const Problem& problem, const Coefficient& wanted, Runner& runner);

}  // namespace sageggr
