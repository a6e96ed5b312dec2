#include "sageggr/controls.hpp"

#include "sageggr/constants.hpp"

namespace sageggr {

// For a rare allele u z is far from orthogonal to z.
std::vector<int> carried_baselines(const Design& design, Term target, const WorkingSet& nodewise) {
  if (target.covariate == 0) return {};
  std::vector<int> partners{target.partner};
  const double skewness = design.skewness(target.covariate);
  for (Index i = 0; i < nodewise.size(); ++i) {
    if (nodewise.terms[i].covariate == target.covariate &&
        std::abs(nodewise.coefficients[i] * skewness) > constants::carried_baseline) {
      partners.push_back(nodewise.terms[i].partner);
    }
  }
  return partners;
}

void choose_controls(const NodeModel& model, Term target, const std::vector<int>& baselines,
                     std::vector<Term>& controls) {
  controls.clear();
  const auto add = [&](Term term) {
    if (term != target && !model.is_selected(term)) controls.push_back(term);
  };
  for (const int partner : baselines) add({0, partner});
  for (const Term term : model.missed(target.partner)) add(term);
}

}  // namespace sageggr
