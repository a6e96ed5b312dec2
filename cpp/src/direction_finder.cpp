#include "sageggr/direction_finder.hpp"

#include "sageggr/constants.hpp"

namespace sageggr {
namespace {

// The partners whose baseline edges, if missed, would leak into `target`. For a rare allele u z is
// far from orthogonal to z.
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

}  // namespace

void SparseDirection::write(const Problem& problem, Vector& v) const {
  const Design& design = problem.design;
  thread_local std::vector<Product> products;
  products.clear();
  for (const auto& [term, factor] : parts) {
    const int h = term.covariate;
    const double* u =
        h == target().covariate ? problem.adjusted(h).data() : design.u().col(h).data();
    products.push_back({u, design.z().col(term.partner).data(), factor});
  }
  v.resize(padded(design.samples()));
  sum_products(products, v.size(), v.data());
}

DirectionFinder::DirectionFinder(const Problem& problem, const CosineTable* table)
    : problem_(problem),
      design_(problem.design),
      table_screen_(table ? std::optional<TableScreen>(*table) : std::nullopt),
      shared_(design_, problem.settings.radii(), table ? &*table_screen_ : nullptr),
      own_(shared_) {}

void DirectionFinder::turn_to(int covariate) {
  if (is_adjusted_) {
    design_ = problem_.design;  // Computing it again would round differently.
    if (table_screen_) table_screen_->adjust_none();
  }
  covariate_ = covariate;
  is_adjusted_ = problem_.has_related(covariate);
  if (is_adjusted_) {
    design_.replace_covariate(covariate, problem_.adjusted(covariate));
    if (table_screen_) table_screen_->adjust(design_, covariate);
  }
}

std::shared_ptr<const SparseDirection> DirectionFinder::find(const Coefficient& wanted,
                                                             Runner& runner) {
  if (wanted.term.covariate != covariate_) turn_to(wanted.term.covariate);
  if (shared_.target() != wanted.term) {
    shared_.solve(wanted.term, runner);
    of_shared_ = describe(shared_);
  }
  // The solution on all columns is also a node's own, unless it uses that node's columns.
  if (shared_.converged() && !shared_.uses(wanted.node)) return of_shared_;
  own_.solve_without(shared_, wanted.node, runner);
  return describe(own_);
}

std::shared_ptr<const SparseDirection> DirectionFinder::describe(const ScaledLasso& lasso) const {
  const WorkingSet& set = lasso.working_set();
  const Term target = lasso.target();
  SparseDirection direction{
      lasso.converged(), is_adjusted_, &lasso == &shared_,
      lasso.scale(),     {},           carried_baselines(design_, target, set)};
  direction.parts.reserve(set.size() + 1);
  direction.parts.push_back({target, design_.weight(target)});
  for (Index i = 0; i < set.size(); ++i) {
    const double coefficient = set.coefficients[i];
    if (coefficient != 0) {
      direction.parts.push_back({set.terms[i], -coefficient * design_.weight(set.terms[i])});
    }
  }
  return std::make_shared<const SparseDirection>(std::move(direction));
}

}  // namespace sageggr
