#include "sageggr/penalized_fit.hpp"

#include <Eigen/Cholesky>
#include <utility>

namespace sageggr {
namespace {

// About a minute. Only a penalty so small that the fit interpolates the data comes near it.
constexpr double fit_budget = 1e11;
// So many sweeps over a small problem are as hopeless.
constexpr double budget_per_term = 2e8;
constexpr int most_fit_rounds = 100;

// The mean square of the sum of x[i] times the column of terms[i].
double mean_square(const Design& design, const std::vector<Term>& terms, const Vector& x) {
  Vector sum = Vector::Zero(design.has_gram() ? design.gram(terms[0]).size() : design.samples());
  if (!design.has_gram()) {
    for (Index i = 0; i < x.size(); ++i) sum += x[i] * design.column(terms[i]);
    return sum.squaredNorm() / static_cast<double>(design.samples());
  }
  double result = 0;
  for (Index i = 0; i < x.size(); ++i) sum += x[i] * design.gram(terms[i]);
  for (Index i = 0; i < x.size(); ++i) result += x[i] * sum[design.position(terms[i])];
  return result;
}

}  // namespace

PenalizedFit::PenalizedFit(const Matrix& z, const Matrix& u, bool multitask)
    : design_(z, u, Design::Scaling::as_given),
      multitask_(multitask),
      sets_(design_.nodes()),
      screens_(design_.nodes()),
      gradients_(design_.nodes()) {
  design_.keep_gram_if_small();
}

double PenalizedFit::lambda_max(Runner& runner) {
  std::vector<GradientScreen::Workspace> work(runner.threads());
  Vector largest(design_.nodes());
  runner.for_each(design_.nodes(), [&](Index node, int worker) {
    largest[node] = screens_[node].largest(design_, design_.z().col(node), static_cast<int>(node),
                                           work[worker]);
  });
  return largest.maxCoeff();
}

void PenalizedFit::find_large_gradients(double threshold, Runner& runner) {
  std::vector<GradientScreen::Workspace> work(runner.threads());
  runner.for_each(design_.nodes(), [&](Index node, int worker) {
    if (design_.has_gram()) {
      Vector gradient = design_.gram({0, static_cast<int>(node)});
      sets_[node].subtract_fitted_gram(design_, gradient);
      return list_large(design_, gradient, {threshold, static_cast<int>(node)}, gradients_[node]);
    }
    Vector residual = design_.z().col(node);
    sets_[node].subtract_fitted(design_, residual);
    screens_[node].find(design_, residual, {threshold, static_cast<int>(node)}, work[worker],
                        gradients_[node]);
  });
}

// Of the large gradients of nodes that share their groups, keeps those outside the working sets
// whose group violates its condition. Returns the largest such violation.
double PenalizedFit::keep_violators(int first_node, int last_node, const Penalty& penalty,
                                    double tolerance) {
  Vector slack;
  find_group_slack(design_, &sets_[first_node], last_node - first_node, penalty, slack);
  const auto drop_if = [](std::vector<Gradient>& entries, auto&& unwanted) {
    entries.erase(std::remove_if(entries.begin(), entries.end(), unwanted), entries.end());
  };

  Vector excess = Vector::Zero(design_.groups());
  for (int node = first_node; node < last_node; ++node) {
    drop_if(gradients_[node], [&](const Gradient& entry) {
      const bool inside = sets_[node].contains(entry.term);
      const int h = entry.term.covariate;
      if (!inside || slack[h] > 0) excess[h] += square(std::abs(entry.value) - penalty.element);
      return inside;
    });
  }
  const Vector violations = excess.cwiseSqrt() - slack;
  for (int node = first_node; node < last_node; ++node) {
    drop_if(gradients_[node],
            [&](const Gradient& entry) { return violations[entry.term.covariate] <= tolerance; });
  }
  return violations.maxCoeff();
}

// Solves on the working sets, and returns the work that it took.
double PenalizedFit::descend(const Descent::Settings& settings, Outcome& outcome, Runner& runner) {
  const bool coupled = multitask_ && settings.penalty.group > 0 && design_.groups() > 1;
  const Index together = coupled ? design_.nodes() : 1;
  std::vector<Descent> solvers(runner.threads());
  std::vector<Descent::Outcome> parts(design_.nodes() / together);
  runner.for_each(length(parts), [&](Index part, int worker) {
    WorkingSet* first = &sets_[part];
    double terms = 1;
    for (Index i = 0; i < together; ++i) terms += static_cast<double>(first[i].size());
    Descent::Settings own = settings;
    own.budget =
        std::min(settings.budget / static_cast<double>(parts.size()), budget_per_term * terms);
    parts[part] = solvers[worker].solve(first, together, own, runner);
  });
  outcome = {true, 0};
  double work = 0;
  for (const Descent::Outcome& part : parts) {
    outcome = {outcome.converged && part.converged, std::max(outcome.violation, part.violation)};
    work += part.work;
  }
  return work;
}

PenalizedFit::Outcome PenalizedFit::solve(double lambda_e, double lambda_g, double tolerance,
                                          Runner& runner) {
  Descent::Settings settings{{lambda_e, lambda_g, false}, tolerance, fit_budget};
  const int together = multitask_ ? design_.nodes() : 1;
  // Bounds the Gram matrices; a support this large leaves no degrees of freedom anyway.
  const Index largest_set = 4 * design_.samples() + 400;
  for (WorkingSet& set : sets_) set.prune(0.8 * lambda_e);

  Outcome outcome{};
  for (int round = 1;; ++round) {
    settings.budget -= descend(settings, outcome, runner);
    find_large_gradients(lambda_e, runner);
    for (int node = 0; node < design_.nodes(); node += together) {
      outcome.violation = std::max(
          outcome.violation, keep_violators(node, node + together, settings.penalty, tolerance));
    }
    bool growing = false;
    for (int node = 0; node < design_.nodes(); ++node) {
      if (gradients_[node].empty()) continue;
      growing = true;
      if (round == most_fit_rounds || sets_[node].size() > largest_set) outcome.converged = false;
    }
    if (!growing || !outcome.converged) return outcome;

    runner.for_each(design_.nodes(), [&](Index node, int) {
      WorkingSet& set = sets_[node];
      if (set.size() > design_.samples()) set.prune(0.9 * lambda_e);
      set.add_largest(design_, gradients_[node], 10 + set.size() / 2);
    });
  }
}

Vector PenalizedFit::errors(const PenalizedFit& other, bool refit, Runner& runner) const {
  Vector result(design_.nodes());
  runner.for_each(design_.nodes(), [&](Index node, int) {
    const WorkingSet& set = sets_[node];
    std::vector<Index> slots;
    for (Index i = 0; i < set.size(); ++i) {
      if (set.coefficients[i] != 0) slots.push_back(i);
    }
    Vector x(length(slots) + 1);
    x << -1, set.coefficients(slots);
    if (refit) {
      Matrix gram = set.gram(slots, slots);
      gram.diagonal() *= 1 + 1e-9;  // dependent columns share their coefficient
      x.tail(length(slots)) = gram.llt().solve(Vector(set.linear(slots)));
    }
    std::vector<Term> terms{{0, static_cast<int>(node)}};
    for (const Index slot : slots) terms.push_back(set.terms[slot]);
    result[node] = mean_square(other.design_, terms, x);
  });
  return result;
}

}  // namespace sageggr
