#include "sageggr/variance.hpp"

namespace sageggr {
namespace {

constexpr double series_tolerance = 1e-11;
constexpr int most_series_terms = 1000;

// (I - H_gg)^-power e_g for each group, by the binomial series, which needs only products with H.
// The kernels read whole packs, so a group's vectors have zeros in the rows of its neighbours.
Vector unshrunk_by_group(const Refit& refit, const Groups& groups, double power) {
  Vector result = refit.residual();
  const Index axis_count = refit.axis_count();
  Columns axes(axis_count);
  Vector slopes(axis_count), term(padded(refit.rows())), inside(term.size());
  for (Index g = 0; g + 1 < length(groups.bounds); ++g) {
    const Index first = groups.bounds[g], size = groups.bounds[g + 1] - first;
    const Index before = first % pack_rows, rows = round_up(before + size, pack_rows);
    for (Index i = 0; i < axis_count; ++i) axes[i] = refit.axis(i).data() + first - before;
    inside.head(rows).setZero();
    inside.segment(before, size).setOnes();
    auto own = term.head(rows);
    own =
        Vector::Map(refit.residual().data() + first - before, rows).cwiseProduct(inside.head(rows));

    const double enough = square(series_tolerance) * own.squaredNorm();
    const double* values = term.data();
    for (int k = 1; k <= most_series_terms && own.squaredNorm() > enough; ++k) {
      multiply<1>(&values, axes.data(), axis_count, rows, slopes.data(), 1);
      for (Index i = 0; i < axis_count; ++i) slopes[i] *= -refit.sign(i) * ((power + k - 1) / k);
      own.setZero();  // The slopes are negated, so subtracting gives the next term.
      subtract_combination(axes, slopes, rows, term.data());
      own.array() *= inside.head(rows).array();
      result.segment(first, size) += term.segment(before, size);
    }
  }
  return result;
}

// margin(row) is m of the formula, from that row on.
template <class Margin>
void by_sample(const Vector& a, const Refit& refit, Margin&& margin, Variance& out) {
  SampleSums sums;
  out.influence.resize(a.size());
  for (Index row = 0; row < a.size(); row += pack_rows) {
    Pack::Map(&out.influence[row]) =
        sums.add(Pack::Map(&a[row]), Pack::Map(refit.residual().data() + row),
                 Pack::Map(refit.leverage().data() + row), margin(row));
  }
  if (sums.has_exact_fit()) {
    // The node's noise stands in. If such a sample dominates, the degrees of freedom fall to one.
    auto influence = out.influence.head(refit.rows());
    influence = (1 - refit.leverage().array() < exact_fit)
                    .select(std::sqrt(refit.noise_variance()) * a.head(refit.rows()), influence);
  }
  out.df = std::min(sums.df(), refit.residual_df());
}

void by_group(const VectorView& a, const Refit& refit, const Groups& groups, double power,
              Variance& out) {
  const Vector weights = groups.sums(a.cwiseAbs2());
  out.influence = groups.sums(a.cwiseProduct(unshrunk_by_group(refit, groups, power)));
  out.df = std::min(square(weights.sum()) / weights.squaredNorm(),
                    static_cast<double>(weights.size() - 1));
}

}  // namespace

void Variance::jackknife(const Vector& a, const Refit& refit, const Groups& groups) {
  if (groups.exist()) return by_group(a.head(refit.rows()), refit, groups, 1, *this);
  const auto margin = [&](Index row) { return Pack::Map(refit.leverage().data() + row); };
  by_sample(a, refit, margin, *this);
}

void Variance::partial_jackknife(const Vector& a, const Refit& refit,
                                 const Vector& confounder_leverage, const Groups& groups) {
  const auto own = refit.last_axis();
  const auto margin = [&](Index row) -> Pack {
    return Pack::Map(own.data() + row).square() + Pack::Map(&confounder_leverage[row]);
  };
  if (!groups.exist()) return by_sample(a, refit, margin, *this);
  by_group(a.head(refit.rows()), refit, groups, 0.5, *this);
  const Vector weighted = groups.sums(a.cwiseAbs2().cwiseProduct(confounder_leverage));
  const Vector weights = groups.sums(a.cwiseAbs2()).cwiseMax(1e-300);
  const Vector margins = groups.sums(own.cwiseAbs2()) + weighted.cwiseQuotient(weights);
  influence.array() /= (1 - margins.array()).max(exact_fit).sqrt();
}

void Variance::assume_constant_noise(const Vector& a, const Refit& refit) {
  influence *= std::sqrt(refit.noise_variance() * a.squaredNorm()) / influence.norm();
  df = refit.residual_df();
}

}  // namespace sageggr
