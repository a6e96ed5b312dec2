#include "sageggr/scaled_lasso.hpp"

#include "sageggr/constants.hpp"

namespace sageggr {
namespace {

constexpr double lasso_tolerance = 1e-10;
constexpr double lasso_budget = 1e10;
constexpr int most_lasso_rounds = 200;

}  // namespace

void ScaledLasso::solve(Term target, Runner& runner) {
  target_ = target;
  set_.terms.clear();
  screen_.forget();
  iterate(no_partner, runner);
  set_.prune(0.8 * scale_ * penalty_.element);
}

void ScaledLasso::solve_without(const ScaledLasso& shared, int partner, Runner& runner) {
  target_ = shared.target_;
  screen_ = shared.screen_;
  set_.assign_without(shared.set_, partner);
  iterate(partner, runner);
}

bool ScaledLasso::uses(int partner) const {
  for (Index i = 0; i < set_.size(); ++i) {
    if (set_.terms[i].partner == partner && set_.coefficients[i] != 0) return true;
  }
  return false;
}

void ScaledLasso::find_large(const Query& query, GradientScreen::Workspace& work,
                             std::vector<Gradient>& found) {
  if (design_.has_gram()) {
    gradient_ = design_.gram(target_);
    set_.subtract_fitted_gram(design_, gradient_);
    for (Index i = 0; i < set_.size(); ++i) {
      if (set_.coefficients[i] != 0) gradient_[design_.position(set_.terms[i])] = 0;
    }
    return list_large(design_, gradient_, query, found);
  }
  write_residual();
  const auto residual = padded_residual_.head(design_.samples());
  if (!table_) return screen_.find(design_, residual, query, work, found);
  table_->list(target_, set_, residual, query, work.shortlist);
  work.shortlist.evaluate(design_, residual, query.threshold, found);
}

void ScaledLasso::write_residual() {
  const auto product = [&](Term term, double factor) {
    return Product{design_.u().col(term.covariate).data(), design_.z().col(term.partner).data(),
                   factor * design_.weight(term)};
  };
  products_ = {product(target_, 1)};
  for (Index i = 0; i < set_.size(); ++i) {
    const double coefficient = set_.coefficients[i];
    if (coefficient != 0) products_.push_back(product(set_.terms[i], -coefficient));
  }
  padded_residual_.resize(padded(design_.samples()));
  sum_products(products_, padded_residual_.size(), padded_residual_.data());
}

void ScaledLasso::iterate(int excluded_partner, Runner& runner) {
  const Descent::Settings settings{penalty_, lasso_tolerance, lasso_budget,
                                   constants::lowest_lasso_scale};
  converged_ = false;
  for (int round = 0; round < most_lasso_rounds; ++round) {
    const Descent::Outcome outcome = descent_.solve(&set_, 1, settings, runner);
    scale_ = outcome.scale;
    if (!outcome.converged) return;

    const Penalty in_force{scale_ * penalty_.element, scale_ * penalty_.group,
                           penalty_.groups_baseline};
    std::vector<Gradient>& violators = finder_.find(
        design_, set_, in_force, lasso_tolerance, excluded_partner, target_,
        [&](const Query& query, auto& work, auto& found) { find_large(query, work, found); });
    converged_ = violators.empty();
    if (converged_) return;
    set_.add_largest(design_, violators, 24 + set_.size() / 2);
    runner.checkpoint();
  }
}

}  // namespace sageggr
