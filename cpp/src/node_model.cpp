#include "sageggr/node_model.hpp"
#include "sageggr/screen.hpp"

#include <functional>
#include <utility>
#include "knob.hpp"

namespace sageggr {

void NodeModel::refit_without(const Design& design, Term target, Refit& refit) const {
  if (holds(target)) {
    refit.extend(on_mean);
    for (const Term term : terms) {
      if (term != target) refit.add(design.column(term));
    }
  } else {
    refit.extend(on_terms);
  }
  if (suspects.empty()) return;
  for (const int covariate : suspects[target.partner]) {
    if (covariate != target.covariate) refit.add(design.column({covariate, target.partner}));
  }
}

void add_suspects(const Design& design, int node, NodeModel& model) {
  Refit& refit = model.on_terms;
  const auto n = static_cast<double>(design.samples());
  const double baseline_bar = knob("K_T0", 1) * std::sqrt(2 * std::log(design.nodes()));
  while (refit.rank() < design.samples() / 4) {
    const double to_statistic = std::sqrt(n / refit.noise_variance());
    Gradient strongest{no_term, baseline_bar};
    for (int k = 0; k < design.nodes(); ++k) {
      const double statistic = std::abs(design.correlate({0, k}, refit.residual())) * to_statistic;
      if (k != node && statistic > strongest.value) strongest = {{0, k}, statistic};
    }
    if (strongest.term == no_term || refit.add(design.column(strongest.term)) == 0) break;
    model.terms.push_back(strongest.term);
  }

  const double bar = knob("K_T1", 1) * std::sqrt(2 * std::log(design.groups() + 1));
  const Matrix weighted = refit.residual().asDiagonal() * design.z();
  const Matrix products = design.u().transpose() * weighted;
  const double to_statistic = 1 / std::sqrt(n * refit.noise_variance());
  model.suspects.assign(design.nodes(), {});
  std::vector<std::pair<double, int>> passed;
  for (int k = 0; k < design.nodes(); ++k) {
    passed.clear();
    for (int h = 0; h < design.groups() && k != node; ++h) {
      const double statistic = std::abs(products(h, k)) * design.weight({h, k}) * to_statistic;
      if (statistic > bar) passed.emplace_back(statistic, h);
    }
    std::sort(passed.begin(), passed.end(), std::greater<>());
    passed.resize(std::min<std::size_t>(passed.size(), knob("K_MOST", 4)));
    for (const auto& entry : passed) model.suspects[k].push_back(entry.second);
  }
}

}  // namespace sageggr
