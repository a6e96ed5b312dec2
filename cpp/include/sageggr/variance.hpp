#pragma once

#include <vector>

#include "sageggr/refit.hpp"

namespace sageggr {

// Group g is the samples from bounds[g] up to bounds[g + 1]. Without bounds, each stands alone.
struct Groups {
  std::vector<Index> bounds;

  bool exist() const { return !bounds.empty(); }
  Index count(Index samples) const { return exist() ? length(bounds) - 1 : samples; }

  template <class Values>
  Vector sums(const Values& by_sample) const {
    if (!exist()) return by_sample;
    Vector result(length(bounds) - 1);
    for (Index g = 0; g < result.size(); ++g) {
      result[g] = by_sample.segment(bounds[g], bounds[g + 1] - bounds[g]).sum();
    }
    return result;
  }
};

// The variance of an estimate a' y is the squared length of `influence`, which has a value for each
// group. Inner products give covariances. Below, e and H are the refit's residuals and hat matrix,
// and the degrees of freedom are Satterthwaite's, (sum w)^2 / sum w^2 with w_g = |a_g|^2.
struct Variance {
  Vector influence;
  double df;

  // HC3, or for groups CR3: a_g' (I - H_gg)^-1 e_g.
  void jackknife(const VectorView& a, const Refit& refit, const Groups& groups);

  // HC2, or for groups CR2, with the jackknife's further correction for some columns only:
  // a_g' (I - H_gg)^-1/2 e_g / sqrt(1 - m_g). m is the leverage of the refit's last column, which
  // is the term's own, and of the confounders.
  void partial_jackknife(const VectorView& a, const Refit& refit, const Vector& confounder_leverage,
                         const Groups& groups);

  // Makes a robust variance the classical one. The influence values keep their correlations.
  void assume_constant_noise(const VectorView& a, const Refit& refit);
};

}  // namespace sageggr
