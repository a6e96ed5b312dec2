#include "sageggr/table_screen.hpp"

#include <limits>

namespace sageggr {
namespace {

constexpr double largest_factor = 32767;
constexpr int parts_at_once = 4;

}  // namespace

TableScreen::TableScreen(const CosineTable& table)
    : table_(table),
      reference_(Vector::Zero(table.design().samples())),
      headroom_(Eigen::ArrayXd::Zero(table.design().groups())),
      sums_(table.rows()),
      bounds_(Eigen::ArrayXXf::Zero(table.design().norms().rows(), table.design().groups())) {}

void TableScreen::adjust_none() {
  adjusted_ = no_term.covariate;
  related_.clear();
  headroom_.setZero();
  unmeasured_.reset();
}

void TableScreen::adjust(const Design& design, int covariate) {
  adjust_none();
  adjusted_ = covariate;
  const auto relation = table_.relations().col(covariate);
  for (int g = 0; g < design.groups(); ++g) {
    if (relation[g] != 0) related_.push_back(g);
  }
  shares_.setZero(design.norms().rows(), length(related_));
  adjusted_columns_.resize(table_.rows(), design.nodes());
  Eigen::ArrayXf sum(table_.rows());
  for (int k = 0; k < design.nodes(); ++k) {
    sum.setZero();
    for (Index i = 0; i < length(related_); ++i) {
      const Term part{related_[i], k};
      const double weight = table_.design().weight(part);
      if (weight == 0) continue;
      const auto share =
          static_cast<float>(relation[part.covariate] * design.weight({covariate, k}) / weight);
      shares_(k, i) = share;
      const std::int16_t* cosines = table_.column(part).data();
      for (Index row = 0; row < sum.size(); ++row) sum[row] += share * cosines[row];
    }
    sum = (sum * (1 / CosineTable::one)).min(1.0f).max(-1.0f);
    CosineTable::encode(sum.data(), sum.size(), adjusted_columns_.col(k).data());
  }
  growth_ = shares_.abs().rowwise().sum();
}

void TableScreen::choose_covariates(const VectorView& residual, const Query& query) {
  const double moved = (residual * (1 / query.threshold) - reference_).norm() /
                       std::sqrt(static_cast<double>(residual.size()));
  const bool is_reference = query.excluded_partner == no_partner;
  chosen_.resize(headroom_.size());
  Index count = 0;
  for (int h = 0; h < headroom_.size(); ++h) {
    chosen_[count] = h;
    count += is_reference | !(moved < headroom_[h]) | ((*query.group_slack)[h] == 0);
  }
  chosen_.resize(count);
}

// Returns the error of the parts' sum, on the scale of a cosine.
double TableScreen::gather_parts(Term target, const WorkingSet& set, double largest) {
  const double table_error = table_.design().cosine_error() + 1 / CosineTable::one;
  const double to_factor = largest_factor / largest;
  double error = 0;
  parts_.clear();
  const auto add = [&](Term term, double coefficient) {
    const bool is_adjusted = term.covariate == adjusted_;
    parts_.push_back(
        {is_adjusted ? adjusted_columns_.col(term.partner).data() : table_.column(term).data(),
         static_cast<std::int16_t>(coefficient * to_factor)});
    error += std::abs(coefficient) * table_error * (is_adjusted ? 1 + growth_[term.partner] : 1);
  };
  add(target, 1);
  for (Index i = 0; i < set.size(); ++i) {
    if (set.coefficients[i] != 0) add(set.terms[i], -set.coefficients[i]);
  }
  // Each factor and each product loses a fraction.
  error += static_cast<double>(parts_.size()) * (1 + (1 << product_shift) / CosineTable::one) /
           to_factor;
  while (length(parts_) % parts_at_once != 0) parts_.push_back({parts_[0].cosines, 0});
  return error;
}

// Sums may wrap around on the way. They end in range, since no gradient is larger than one.
void TableScreen::sum_parts(Index first_row, Index rows) {
  std::int16_t* __restrict sums = sums_.data();
  std::fill_n(sums + first_row, rows, 0);
  for (auto part = parts_.begin(); part != parts_.end(); part += parts_at_once) {
    const Part a = part[0], b = part[1], c = part[2], d = part[3];
    for (Index i = first_row; i < first_row + rows; ++i) {
      sums[i] = static_cast<std::int16_t>(sums[i] + a.at(i) + b.at(i) + c.at(i) + d.at(i));
    }
  }
  std::copy_n(sums + first_row, rows, bounds_.data() + first_row);
}

// Afterwards no gradient of a chosen covariate is larger than |bounds_| + margin.
void TableScreen::bound_gradients(float margin) {
  for (Index first = 0, end = 1; first < length(chosen_); first = end++) {
    while (end < length(chosen_) && chosen_[end] == chosen_[end - 1] + 1) ++end;
    sum_parts(chosen_[first] * bounds_.rows(), (end - first) * bounds_.rows());
  }
  if (adjusted_ == no_term.covariate) return;
  adjusted_sums_.setZero(bounds_.rows());
  for (Index i = 0; i < length(related_); ++i) {
    adjusted_sums_ += shares_.col(i) * bounds_.col(related_[i]);
  }
  bounds_.col(adjusted_) = adjusted_sums_.abs() + margin * growth_;
}

// If all gradients of a covariate grow alike, the norm of their excesses is convex in the growth.
// So it stays under the chord from the first excess to where the largest alone fills the slack.
void TableScreen::find_headroom() {
  const auto& [covariate, bar, unit, threshold, group_slack] = *unmeasured_;
  for (int h = 0; h < headroom_.size(); ++h) {
    const auto slack = static_cast<float>(group_slack[h] / unit);
    const float top = largest_size(&bounds_(0, h), bounds_.rows());
    const float norm = std::sqrt(squared_excess(&bounds_(0, h), bounds_.rows(), top - slack));
    // The last unit covers the rounding.
    headroom_[h] = slack > 0 ? (bar - top + slack * slack / norm - 1) * unit / threshold : 0;
  }
  for (const int h : related_) headroom_[h] = 0;
  headroom_[covariate] = 0;
  unmeasured_.reset();
}

void TableScreen::list(Term target, const WorkingSet& set, const VectorView& residual,
                       const Query& query, Shortlist& shortlist) {
  if (unmeasured_ && query.excluded_partner != no_partner) find_headroom();
  double largest = 1;
  for (Index i = 0; i < set.size(); ++i) largest = std::max(largest, std::abs(set.coefficients[i]));
  const double unit = largest * (1 << product_shift) / (largest_factor * CosineTable::one);
  const double error = gather_parts(target, set, largest);
  choose_covariates(residual, query);
  bound_gradients(static_cast<float>(error / unit));

  bounds_(target.partner, target.covariate) = 0;
  for (Index i = 0; i < set.size(); ++i) {
    if (set.coefficients[i] != 0) bounds_(set.terms[i].partner, set.terms[i].covariate) = 0;
  }
  if (query.excluded_partner != no_partner) {
    for (const int h : chosen_) bounds_(query.excluded_partner, h) = 0;
  }
  // An error as large as the threshold rules nothing out, and the sums may have wrapped around.
  const float bar = error < std::min(query.threshold, 1.0)
                        ? static_cast<float>((query.threshold - error) / unit)
                        : -std::numeric_limits<float>::infinity();
  shortlist.clear(table_.design());
  for (const int h : chosen_) shortlist.consider(h, &bounds_(0, h), bar, unit, query);
  if (query.excluded_partner != no_partner) return;
  reference_ = residual * (1 / query.threshold);
  unmeasured_ = {target.covariate, bar, unit, query.threshold, *query.group_slack};
}

}  // namespace sageggr
