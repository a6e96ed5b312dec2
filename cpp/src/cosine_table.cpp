#include "sageggr/cosine_table.hpp"

#include <limits>
#include <memory>
#include <utility>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

namespace sageggr {
namespace {

// What stands for a cosine of one. It leaves room for the error of single precision.
constexpr float table_one = 32000;
constexpr double largest_factor = 32767;

constexpr double most_table_bytes = 256e6;
// The table costs half a scan for each column, and saves a lasso about this many.
constexpr Index scans_per_lasso = 4;
constexpr int parts_at_once = 4;

// With small pages, the table takes as long to map as to compute.
void ask_for_huge_pages([[maybe_unused]] CosineTable::Values& values) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = 2 << 20;
  void* start = values.data();
  std::size_t bytes = sizeof(std::int16_t) * values.size();
  if (std::align(huge_page, huge_page, start, bytes)) madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

// Cutting off the fraction errs by less than one.
void to_table(const float* cosines, Index count, std::int16_t* out) {
  for (Index i = 0; i < count; ++i) out[i] = static_cast<std::int16_t>(cosines[i] * table_one);
}

}  // namespace

bool CosineTable::pays(const Design& design, double penalty, Index lassos) {
  const Index columns = Index{design.nodes()} * design.groups();
  return static_cast<double>(2 * design.norms().size() * columns) <= most_table_bytes &&
         2 * scans_per_lasso * lassos >= columns &&
         design.cosine_error() <= std::min(penalty / 8, 0.02);
}

// The sum of u_h z_k u_g z_l is also that of u_g z_k u_h z_l, so half of the products will do.
CosineTable::CosineTable(const Design& design, Matrix relations, Runner& runner)
    : design_(design),
      relations_(std::move(relations)),
      values_(design.norms().size(), Index{design.nodes()} * design.groups()) {
  ask_for_huge_pages(values_);
  const Index partners = design.norms().rows();
  const Eigen::ArrayXXf& factors = design.cosine_factors();
  const Eigen::ArrayXXf inverses = (factors > 0).select(factors.inverse(), 0);
  runner.for_each(design.nodes(), [&](Index partner, int) {
    const int k = static_cast<int>(partner);
    Eigen::ArrayXXf cosines;
    Eigen::ArrayXf swapped;
    for (int h = 0; h < design.groups(); ++h) {
      design.cosines(design.column({h, k}).normalized().cast<float>(), cosines, h);
      to_table(&cosines(0, h), (design.groups() - h) * partners,
               &values_(h * partners, design.position({h, k})));
      for (int g = h + 1; g < design.groups(); ++g) {
        swapped =
            cosines.col(g) * inverses.col(g) * factors.col(h) * (factors(k, g) * inverses(k, h));
        to_table(swapped.data(), partners, &values_(h * partners, design.position({g, k})));
      }
      runner.checkpoint();
    }
  });
}

TableScreen::TableScreen(const CosineTable& table) : table_(table), sums_(table.rows()) {}

void TableScreen::adjust(const Design& design, int covariate) {
  adjusted_ = covariate;
  const auto relation = table_.relations().col(covariate);
  related_.clear();
  for (int g = 0; g < design.groups(); ++g) {
    if (relation[g] != 0) related_.push_back(g);
  }
  shares_.setZero(design.norms().rows(), length(related_));
  adjusted_columns_.resize(table_.rows(), design.nodes());
  for (int k = 0; k < design.nodes(); ++k) {
    sums_.setZero();
    for (Index i = 0; i < length(related_); ++i) {
      const Term part{related_[i], k};
      const double weight = table_.design().weight(part);
      if (weight == 0) continue;
      const auto share =
          static_cast<float>(relation[part.covariate] * design.weight({covariate, k}) / weight);
      shares_(k, i) = share;
      const std::int16_t* cosines = table_.column(part).data();
      for (Index row = 0; row < sums_.size(); ++row) sums_[row] += share * cosines[row];
    }
    sums_ = (sums_ * (1 / table_one)).min(1.0f).max(-1.0f);
    to_table(sums_.data(), sums_.size(), adjusted_columns_.col(k).data());
  }
  growth_ = shares_.abs().rowwise().sum();
}

// Returns the error of the parts' sum, on the scale of a cosine.
double TableScreen::gather_parts(Term target, const WorkingSet& set, double largest) {
  const double table_error = table_.design().cosine_error() + 1 / table_one;
  double error = 0;
  parts_.clear();
  const auto add = [&](Term term, double coefficient) {
    const bool is_adjusted = term.covariate == adjusted_;
    parts_.push_back(
        {is_adjusted ? adjusted_columns_.col(term.partner).data() : table_.column(term).data(),
         static_cast<std::int16_t>(coefficient / largest * largest_factor)});
    error += std::abs(coefficient) * table_error * (is_adjusted ? 1 + growth_[term.partner] : 1);
    // The factor and the product each lose a fraction.
    error += largest * (1 + (1 << product_shift) / table_one) / largest_factor;
  };
  add(target, 1);
  for (Index i = 0; i < set.size(); ++i) {
    if (set.coefficients[i] != 0) add(set.terms[i], -set.coefficients[i]);
  }
  return error;
}

// Sums may wrap around on the way. They end in range, since no gradient is larger than one.
void TableScreen::sum_parts() {
  while (length(parts_) % parts_at_once != 0) parts_.push_back({parts_[0].cosines, 0});
  const Index rows = table_.rows();
  whole_sums_.assign(rows, 0);
  std::int16_t* __restrict sums = whole_sums_.data();
  for (auto part = parts_.begin(); part != parts_.end(); part += parts_at_once) {
    const Part a = part[0], b = part[1], c = part[2], d = part[3];
    for (Index i = 0; i < rows; ++i) {
      sums[i] = static_cast<std::int16_t>(sums[i] + a.at(i) + b.at(i) + c.at(i) + d.at(i));
    }
  }
  std::copy(whole_sums_.begin(), whole_sums_.end(), sums_.data());
}

void TableScreen::list(Term target, const WorkingSet& set, const Query& query,
                       Shortlist& shortlist) {
  const Design& design = table_.design();
  double largest = 1;
  for (Index i = 0; i < set.size(); ++i) largest = std::max(largest, std::abs(set.coefficients[i]));
  const double unit = largest * (1 << product_shift) / (largest_factor * table_one);
  const double error = gather_parts(target, set, largest);
  sum_parts();

  Eigen::Map<Eigen::ArrayXXf> sums(sums_.data(), design.norms().rows(), design.groups());
  const auto margin = static_cast<float>(error / unit);
  if (adjusted_ != no_term.covariate) {
    adjusted_sums_.setZero(sums.rows());
    for (Index i = 0; i < length(related_); ++i) {
      adjusted_sums_ += shares_.col(i) * sums.col(related_[i]);
    }
    sums.col(adjusted_) = adjusted_sums_.abs() + margin * growth_;
  }
  sums(target.partner, target.covariate) = 0;
  for (Index i = 0; i < set.size(); ++i) {
    if (set.coefficients[i] != 0) sums(set.terms[i].partner, set.terms[i].covariate) = 0;
  }
  if (query.excluded_partner != no_partner) sums.row(query.excluded_partner).setZero();

  // An error as large as the threshold rules nothing out, and the sums may have wrapped around.
  const float bar = error < std::min(query.threshold, 1.0)
                        ? static_cast<float>(query.threshold / unit) - margin
                        : -std::numeric_limits<float>::infinity();
  shortlist.clear(design);
  for (int h = 0; h < design.groups(); ++h) {
    shortlist.consider(h, sums.col(h).abs() - bar, unit, query);
  }
}

}  // namespace sageggr
