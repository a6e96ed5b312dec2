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

// A sample with leverage this close to one is fitted exactly, and shows nothing of its noise.
inline constexpr double exact_fit = 1e-9;

// What the variance of an estimate needs from samples that stand alone. See Variance for the terms.
class SampleSums {
 public:
  // Returns these samples' influence values, which mean nothing for those that are fitted exactly.
  Pack add(const Pack& a, const Pack& residual, const Pack& leverage, const Pack& margin) {
    const Pack free = 1 - leverage;
    least_free_ = least_free_.min(free);
    squares_ += a.square();
    fourth_powers_ += a.square().square();
    return a * residual * (free * (1 - margin)).max(square(exact_fit)).rsqrt();
  }

  bool has_exact_fit() const { return least_free_.minCoeff() < exact_fit; }
  double df() const { return square(squares_.sum()) / fourth_powers_.sum(); }

 private:
  Pack least_free_ = Pack::Ones();
  Pack squares_ = Pack::Zero();
  Pack fourth_powers_ = Pack::Zero();
};

// The variance of an estimate a' y is the squared length of `influence`, which has a value for each
// group, and may be padded, as a is. Inner products give covariances.
//
// Below, e and H are the refit's residuals and hat matrix. The degrees of freedom are
// Satterthwaite's, (sum w)^2 / sum w^2 with w_g = |a_g|^2.
struct Variance {
  Vector influence;
  double df;

  // HC3, or for groups CR3: a_g' (I - H_gg)^-1 e_g.
  void jackknife(const Vector& a, const Refit& refit, const Groups& groups);

  // HC2, or for groups CR2, with the jackknife's further correction for some columns only:
  // a_g' (I - H_gg)^-1/2 e_g / sqrt(1 - m_g). m is the leverage of the refit's last column, which
  // is the term's own, and of the confounders.
  void partial_jackknife(const Vector& a, const Refit& refit, const Vector& confounder_leverage,
                         const Groups& groups);

  // Makes a robust variance the classical one. The influence values keep their correlations.
  void assume_constant_noise(const Vector& a, const Refit& refit);
};

}  // namespace sageggr
