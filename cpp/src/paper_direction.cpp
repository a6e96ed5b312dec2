#include "sageggr/paper_direction.hpp"

namespace sageggr {
namespace {

constexpr double paper_tolerance = 1e-9;
constexpr double widening = 1.25;
// Infeasible: any feasible v is proved this many times longer than with orthogonal columns.
constexpr double infeasible_length = 1e6;
// Descent on an unbounded dual leaves coefficients this far beyond their natural size.
constexpr double run_off = 100;
// Double precision can certify neither side of a radius this close to the smallest feasible one.
constexpr double marginal_violation = 1e-4;
constexpr int most_proximal_steps = 80;

}  // namespace

PaperDirection::PaperDirection(const Design& design, const Penalty& radii)
    : design_(design), radii_(radii), quadratic_(design, {paper_tolerance, infeasible_length}) {}

void PaperDirection::solve(int node, Term target, Runner& runner) {
  node_ = node;
  penalty_ = radii_;
  screen_.forget();
  set_.terms.clear();
  set_.add(design_, {target, 1});
  v_.setZero(design_.samples());
  converged_ = true;
  if (set_.gram(0, 0) > 0 && !descend(runner)) {
    if (take_quadratic_steps(runner)) return;
    converged_ = climb_by_projected_steps(runner);
  }
  solution_.terms = set_.terms;
  solution_.coefficients = set_.coefficients.head(set_.size());
}

// From alpha + gamma = 1 on, v = 0 is optimal, so widening ends.
void PaperDirection::widen() {
  penalty_.element = penalty_.element > 0 ? widening * penalty_.element : 1e-3;
}

// Returns whether it finished. If not, alpha is the smallest that is not proved infeasible.
bool PaperDirection::take_quadratic_steps(Runner& runner) {
  if (penalty_.group == 0) return false;
  quadratic_.start(node_, set_.terms[0], penalty_);
  for (;;) {
    const SequentialQp::Verdict verdict = quadratic_.solve(penalty_, runner);
    if (verdict == SequentialQp::Verdict::undecided) return false;
    if (verdict == SequentialQp::Verdict::optimal) break;
    while (penalty_.element < quadratic_.alpha_bound()) widen();
  }

  solution_.terms = quadratic_.terms();
  solution_.coefficients = quadratic_.m();
  v_.setZero();
  solution_.subtract_fitted(design_, v_);
  v_ = -v_;
  return true;
}

// Returns whether it converged.
bool PaperDirection::climb_by_projected_steps(Runner& runner) {
  if (set_.coefficients.head(set_.size()).norm() * set_.gram(0, 0) > run_off) restart();
  for (;;) {
    const Verdict verdict = take_projected_steps(runner);
    if (verdict == Verdict::optimal) return true;
    if (verdict == Verdict::undecided) return false;
    widen();
    restart();
  }
}

// Updates v, and returns how many constraints outside the working set it violates.
Index PaperDirection::add_violators() {
  residual_.setZero(design_.samples());
  set_.subtract_fitted(design_, residual_);
  v_ = -residual_;
  std::vector<Gradient>& violators =
      finder_.find(design_, set_, penalty_, paper_tolerance, node_, set_.terms[0],
                   [&](const Query& query, auto& work, auto& found) {
                     screen_.find(design_, residual_, query, work, found);
                   });
  const Index before = set_.size();
  set_.add_largest(design_, violators, 24 + before / 2);
  set_.linear.segment(before, set_.size() - before).setZero();
  return length(violators);
}

// Coordinate descent, for as long as it is the faster way. Returns whether it finished.
bool PaperDirection::descend(Runner& runner) {
  const auto n = static_cast<double>(design_.samples());
  const auto terms = static_cast<double>(design_.nodes()) * design_.groups();
  // A share of what the solver that comes next would take.
  const double budget = penalty_.group > 0 ? 0.05 * n * n * n + 0.2 * n * terms : 4 * n * n * n;
  Descent::Settings settings{penalty_, paper_tolerance, budget + 1e5};
  for (bool rough = true;;) {
    settings.tolerance = rough ? 0.02 * penalty_.element + paper_tolerance : paper_tolerance;
    const Descent::Outcome outcome = descent_.solve(&set_, 1, settings, runner);
    if (!outcome.converged) return false;
    const Index before = set_.size();
    const Index violated = add_violators();
    const auto new_gram_entries = static_cast<double>((set_.size() - before) * set_.size());
    settings.budget -= outcome.work + n * new_gram_entries;
    if (violated > 0) continue;
    if (!rough) return true;
    rough = false;
  }
}

PaperDirection::Verdict PaperDirection::take_projected_steps(Runner& runner) {
  const double curvature = set_.gram(0, 0);
  const double root = std::sqrt(curvature);
  double stride = 10 / curvature;
  double violation = 0;
  for (int count = 0; count < most_proximal_steps; ++count) {
    newton_.load(design_, set_, count == 0);
    newton_.step(set_, penalty_, stride, 0.1 * paper_tolerance / root, runner);
    if (newton_.norm_bound(set_, penalty_) * root > infeasible_length) return Verdict::infeasible;
    violation = newton_.violation(set_, penalty_);
    const Index violated = add_violators();
    if (violation <= paper_tolerance && violated == 0) return Verdict::optimal;
    // A radius that is barely infeasible shows it only over long strides, but their rounding
    // would keep a feasible one from converging.
    const double longest = violation > 1e-5 ? 1e9 : 1e6;
    stride = std::min(stride * (violated > set_.size() / 10 ? 1.5 : 6), longest / curvature);
  }
  return violation < marginal_violation ? Verdict::marginal : Verdict::undecided;
}

// Coefficients that have run off are no use as a start, but their terms are.
void PaperDirection::restart() {
  std::vector<Index> kept{0};
  for (Index i = 1; i < set_.size(); ++i) {
    if (set_.coefficients[i] != 0) kept.push_back(i);
  }
  set_.coefficients.setZero();
  set_.assign(set_, kept);
}

}  // namespace sageggr
