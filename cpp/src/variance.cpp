#include "sageggr/variance.hpp"

namespace sageggr {
namespace {

// A sample with leverage this close to one is fitted exactly, and shows nothing of its noise.
constexpr double exact_fit = 1e-9;
constexpr double series_tolerance = 1e-11;
constexpr int most_series_terms = 1000;

// (I - H_gg)^-power e_g for each group, by the binomial series, which needs only products with H.
Vector unshrunk_by_group(const Refit& refit, const Groups& groups, double power) {
  Vector result = refit.residual();
  Vector term, next;
  for (Index g = 0; g + 1 < length(groups.bounds); ++g) {
    auto sum = result.segment(groups.bounds[g], groups.bounds[g + 1] - groups.bounds[g]);
    term = sum;
    const double enough = series_tolerance * term.norm();
    for (int k = 1; k <= most_series_terms && term.norm() > enough; ++k) {
      next.setZero(term.size());
      refit.add_projection(groups.bounds[g], term, next);
      term = next * ((power + k - 1) / k);
      sum += term;
    }
  }
  return result;
}

// `margin` is m of the formula, for samples that stand alone.
template <class Margin>
void by_sample(const VectorView& a, const Refit& refit, const Margin& margin, Variance& out) {
  const auto free = 1 - refit.leverage().array();
  out.influence = a.array() * refit.residual().array() /
                  (free * (1 - margin.array())).max(square(exact_fit)).sqrt();
  if (free.minCoeff() < exact_fit) {
    // The node's noise stands in. If such a sample dominates, the degrees of freedom fall to one.
    out.influence = (free < exact_fit).select(std::sqrt(refit.noise_variance()) * a, out.influence);
  }
  out.df = std::min(square(a.squaredNorm()) / a.cwiseAbs2().squaredNorm(), refit.residual_df());
}

void by_group(const VectorView& a, const Refit& refit, const Groups& groups, double power,
              Variance& out) {
  const Vector weights = groups.sums(a.cwiseAbs2());
  out.influence = groups.sums(a.cwiseProduct(unshrunk_by_group(refit, groups, power)));
  out.df = std::min(square(weights.sum()) / weights.squaredNorm(),
                    static_cast<double>(weights.size() - 1));
}

}  // namespace

void Variance::jackknife(const VectorView& a, const Refit& refit, const Groups& groups) {
  if (!groups.exist()) return by_sample(a, refit, refit.leverage(), *this);
  by_group(a, refit, groups, 1, *this);
}

void Variance::partial_jackknife(const VectorView& a, const Refit& refit,
                                 const Vector& confounder_leverage, const Groups& groups) {
  const auto own = refit.last_column().cwiseAbs2();
  if (!groups.exist()) return by_sample(a, refit, own + confounder_leverage, *this);
  by_group(a, refit, groups, 0.5, *this);
  const Vector weighted = groups.sums(a.cwiseAbs2().cwiseProduct(confounder_leverage));
  const Vector weights = groups.sums(a.cwiseAbs2()).cwiseMax(1e-300);
  const Vector margin = groups.sums(own) + weighted.cwiseQuotient(weights);
  influence.array() /= (1 - margin.array()).max(exact_fit).sqrt();
}

void Variance::assume_constant_noise(const VectorView& a, const Refit& refit) {
  influence *= std::sqrt(refit.noise_variance() * a.squaredNorm()) / influence.norm();
  df = refit.residual_df();
}

}  // namespace sageggr
