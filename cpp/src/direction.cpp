#include "sageggr/direction.hpp"

#include "sageggr/direction_finder.hpp"
#include "sageggr/paper_direction.hpp"

namespace sageggr {
namespace {

void solve_calibrated(const Problem& problem, const Coefficient& wanted, Runner& runner,
                      Direction& result) {
  const auto found = DirectionFinder(problem, nullptr).find(wanted, runner);
  const Index n = problem.design.samples();
  found->write(problem, result.v);
  result.v.conservativeResize(n);
  const auto u = problem.adjusted(wanted.term.covariate);
  const double overlap = u.cwiseProduct(problem.design.z().col(wanted.term.partner)).dot(result.v);
  const double scale = overlap > 0 ? static_cast<double>(n) / overlap : 0;
  result.v *= scale;
  for (const auto& [term, factor] : found->parts) {
    result.m(term.partner, term.covariate) = scale * factor;
  }
  result.alpha *= scale * found->scale;
  result.gamma *= scale * found->scale;
  if (!found->converged) result.status = Status::not_converged;
}

void solve_published(const Problem& problem, const Coefficient& wanted, Runner& runner,
                     Direction& result) {
  PaperDirection solver(problem.design, problem.settings.radii());
  solver.solve(wanted.node, wanted.term, runner);
  result.v = solver.v();
  const WorkingSet& set = solver.working_set();
  for (Index i = 0; i < set.size(); ++i) {
    result.m(set.terms[i].partner, set.terms[i].covariate) = set.coefficients[i];
  }
  result.alpha = solver.alpha();
  if (result.alpha > problem.settings.alpha) result.status = Status::widened;
  if (!solver.converged()) result.status = Status::not_converged;
}

}  // namespace

Direction solve_direction(const Problem& problem, const Coefficient& wanted, Runner& runner) {
  Direction result{Vector(), Matrix::Zero(problem.design.nodes(), problem.design.groups()),
                   problem.settings.alpha, problem.settings.gamma, Status::estimated};
  (problem.settings.calibrated ? solve_calibrated : solve_published)(problem, wanted, runner,
                                                                     result);
  if (result.status != Status::not_converged && result.v.isZero(0)) {
    result.status = Status::not_estimable;
  }
  return result;
}

}  // namespace sageggr
