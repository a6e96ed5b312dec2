#pragma once

#include "sageggr/design.hpp"
#include "sageggr/variance.hpp"

namespace sageggr {

struct Coefficient {
  int node;
  Term term;
};

struct DebiasSettings {
  bool calibrated;
  bool robust;
  bool mean_is_selected;  // so that a covariate's effect on the mean may have been missed
  double alpha;
  double gamma;

  Penalty radii() const { return {alpha, gamma, true}; }
};

// What all terms of a fit share.
struct Problem {
  Design design;
  Matrix padded_adjusted;  // each column of u, less its regression on the covariates related to it
  Groups groups;
  Vector row_scales;           // the square roots of the samples' weights, which z already has
  Vector confounder_leverage;  // of every mean model's columns, less the intercept's; padded
  DebiasSettings settings;

  auto adjusted(int covariate) const {
    return padded_adjusted.col(covariate).head(design.samples());
  }
  bool has_related(int covariate) const { return adjusted(covariate) != design.u().col(covariate); }
};

}  // namespace sageggr
