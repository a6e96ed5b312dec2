#include "sageggr/node_model.hpp"

#include <utility>

#include "sageggr/constants.hpp"

namespace sageggr {

NodeModel::NodeModel(const Design& design, int node, NodeFit fit, const Refit& common_mean,
                     const Matrix& mean_covariates)
    : design_(design), node_(node), fit_(std::move(fit)), missed_(design.nodes()) {
  on_mean_.start(common_mean, design.z().col(node));
  for (const int i : fit_.mean_covariates) on_mean_.add(mean_covariates.col(i));
  on_selected_.extend(on_mean_);
  selected_.setConstant(design.nodes(), design.groups(), false);
  for (const Term term : fit_.terms) {
    on_selected_.add(design.column(term));
    selected_(term.partner, term.covariate) = true;
  }
  noise_variance_ = on_selected_.noise_variance();

  const Index size = length(fit_.terms);
  if (on_selected_.rank() < on_mean_.rank() + size) return;
  triangle_.setZero(size, size);
  for (Index j = 0; j < size; ++j) {
    const Vector column = design.column(fit_.terms[j]);
    for (Index i = 0; i <= j; ++i) {
      triangle_(i, j) = on_selected_.axis(on_mean_.rank() + i).dot(column);
    }
  }
}

void NodeModel::refit_without(Term target, Refit& refit) const {
  if (!is_selected(target)) {
    refit.extend(on_selected_);
  } else if (triangle_.size() == 0) {
    refit.extend(on_mean_);
    for (const Term term : fit_.terms) {
      if (term != target) refit.add(design_.column(term));
    }
  } else {
    // Q R^-T e is the part of the target that the other selected terms do not span.
    const Index first =
        std::find(fit_.terms.begin(), fit_.terms.end(), target) - fit_.terms.begin();
    Vector solved = Vector::Zero(triangle_.cols());
    Vector alone = Vector::Zero(design_.samples());
    for (Index j = first; j < solved.size(); ++j) {
      solved[j] = ((j == first) - triangle_.col(j).dot(solved)) / triangle_(j, j);
      alone += solved[j] * on_selected_.axis(on_mean_.rank() + j);
    }
    refit.extend_without(on_selected_, alone.normalized(), design_.z().col(node_));
  }
}

// Each covariate's |z statistic| for adding its term with the partner; zero for the baseline.
// With groups, the variance is the cluster-robust one where that is larger.
Vector NodeModel::score_statistics(int partner, const Refit& refit, const Groups& groups) const {
  const Vector product = design_.z().col(partner).cwiseProduct(refit.residual());
  const double unit = std::sqrt(static_cast<double>(product.size()) * refit.noise_variance());
  Vector result = Vector::Zero(design_.groups());
  for (int h = 1; h < design_.groups() && unit > 0; ++h) {
    const auto scores = design_.u().col(h).cwiseProduct(product);
    const double weight = design_.weight({h, partner});
    const double clustered = groups.exist() ? weight * groups.sums(scores).norm() : 0;
    result[h] = weight * std::abs(scores.sum()) / std::max(unit, clustered);
  }
  return result;
}

void NodeModel::find_missed(int partner, const Groups& groups) {
  if (missed_[partner]) return;
  std::vector<Term>& missed = missed_[partner].emplace();
  const double bar = constants::forward_threshold * std::sqrt(2 * std::log(design_.groups() + 1));
  Refit refit;
  refit.extend(on_selected_);
  if (!is_selected({0, partner})) refit.add(design_.column({0, partner}));
  int h = 0;
  while (length(missed) < constants::most_forward_steps &&
         score_statistics(partner, refit, groups).maxCoeff(&h) > bar) {
    missed.push_back({h, partner});
    refit.add(design_.column({h, partner}));
  }
}

}  // namespace sageggr
