#include "sageggr/term_columns.hpp"

namespace sageggr {

Vector& TermColumns::new_column(Index rows) {
  if (own_count_ == length(own_)) own_.push_back(Vector::Zero(padded(rows)));
  columns_.push_back(own_[own_count_].data());
  return own_[own_count_++];
}

// The baselines come first, in their order, which choose() relies on.
void TermColumns::write_controls(const Problem& problem) {
  const Design& design = problem.design;
  const Index n = design.samples();
  const Term target = direction_->target();
  const auto u = design.u().col(target.covariate);
  for (const int partner : direction_->baselines) {
    columns_.push_back(design.z().col(partner).data());
  }
  if (target.covariate > 0 && problem.settings.mean_is_selected) {
    new_column(n).head(n) = u.cwiseProduct(problem.row_scales);
  }
  if (direction_->is_adjusted) {
    const auto related_part = u - problem.adjusted(target.covariate);
    new_column(n).head(n) = related_part.cwiseProduct(design.z().col(target.partner));
  }
}

void TermColumns::write(const Problem& problem, const SparseDirection& direction) {
  if (direction_ == &direction) return;
  direction_ = &direction;
  columns_.clear();
  own_count_ = 0;
  write_controls(problem);

  const Design& design = problem.design;
  const Index n = design.samples();
  const auto [covariate, partner] = direction.target();
  new_column(n).head(n) = design.u().col(covariate).cwiseProduct(design.z().col(partner));
  direction.write(problem, new_column(n));

  const Index count = length(columns_);
  if (products_.rows() < count) products_.resize(count, count);
  inner_products(columns_, columns_, padded(n), products_);
}

void TermColumns::choose(const NodeModel& model, std::vector<Index>& places) const {
  const std::vector<int>& baselines = direction_->baselines;
  places.clear();
  for (Index i = 0; i < length(columns_); ++i) {
    if (i >= length(baselines) || !model.is_selected({0, baselines[i]})) places.push_back(i);
  }
}

}  // namespace sageggr
