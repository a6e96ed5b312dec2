#include "sageggr/node_model.hpp"

#include <utility>

namespace sageggr {
namespace {

// Each suspect costs a degree of freedom, and a block of linked SNPs passes all together.
constexpr int most_suspects = 3;
// Stepwise suspects enter the refits of all the partner's terms, where false ones understate the
// noise, so their bar is this much above the largest statistic that q null terms would give.
constexpr double stepwise_margin = 1.2;
// Two columns are linked if their correlation is this many standard errors from zero.
constexpr double linkage_bar = 4;

}  // namespace

NodeModel::NodeModel(const Design& design, int node, NodeFit fit, const Refit& common_mean,
                     const Matrix& mean_covariates)
    : design_(design), common_mean_(common_mean), fit_(std::move(fit)) {
  on_mean_.start(common_mean, design.z().col(node));
  for (const int i : fit_.mean_covariates) on_mean_.add(mean_covariates.col(i));
  on_selected_ = on_mean_;
  for (const Term term : fit_.terms) on_selected_.add(design.column(term));
}

bool NodeModel::is_selected(Term term) const {
  return std::find(fit_.terms.begin(), fit_.terms.end(), term) != fit_.terms.end();
}

template <class Predicate>
void NodeModel::refit_leaving_out(Predicate left_out, Refit& refit) const {
  if (std::none_of(fit_.terms.begin(), fit_.terms.end(), left_out)) {
    refit.extend(on_selected_);
    return;
  }
  refit.extend(on_mean_);
  for (const Term term : fit_.terms) {
    if (!left_out(term)) refit.add(design_.column(term));
  }
}

void NodeModel::refit_without(Term target, Refit& refit) const {
  refit_leaving_out([&](Term term) { return term == target; }, refit);
}

// Each covariate's |z statistic| for adding its term with the partner; zero for the baseline.
Vector NodeModel::statistics(int partner, const Refit& refit) const {
  const Vector product = design_.z().col(partner).cwiseProduct(refit.residual());
  const double unit = std::sqrt(static_cast<double>(product.size()) * refit.noise_variance());
  Vector result = (design_.u().transpose() * product).cwiseAbs();
  for (int h = 0; h < design_.groups(); ++h) {
    result[h] = h > 0 && unit > 0 ? result[h] * design_.weight({h, partner}) / unit : 0;
  }
  return result;
}

void NodeModel::find_suspects(int partner) {
  const auto [entry, is_new] = suspects_.try_emplace(partner);
  if (!is_new) return;
  Suspects& suspects = entry->second;
  const double bar = std::sqrt(2 * std::log(design_.groups() + 1));
  Refit refit;
  int h = 0;

  const auto is_effect = [&](Term term) { return term.partner == partner && term.covariate > 0; };
  refit_leaving_out(is_effect, refit);
  refit.add(design_.column({0, partner}));
  Vector marginal = statistics(partner, refit);
  while (length(suspects.marginal) < most_suspects && marginal.maxCoeff(&h) > bar) {
    suspects.marginal.push_back({h, partner});
    marginal[h] = 0;
  }

  refit.extend(on_selected_);
  refit.add(design_.column({0, partner}));
  while (length(suspects.stepwise) < most_suspects &&
         statistics(partner, refit).maxCoeff(&h) > stepwise_margin * bar) {
    suspects.stepwise.push_back({h, partner});
    refit.add(design_.column({h, partner}));
  }
}

void NodeModel::add_suspects(Term target, Refit& refit) const {
  const auto add = [&](Term term) {
    if (term != target && !is_selected(term)) refit.add(design_.column(term));
  };
  const Suspects& suspects = suspects_.at(target.partner);
  for (const Term term : suspects.stepwise) add(term);
  // A marginal suspect may owe its size to the target. Adjusting for it would then shrink the
  // estimate, which is worth it only where linkage leaves open which of the two is real.
  const double bar = linkage_bar * std::sqrt(static_cast<double>(design_.samples()));
  for (const Term term : suspects.marginal) {
    if (std::abs(design_.column(term).dot(design_.column(target))) > bar) add(term);
  }
}

}  // namespace sageggr
