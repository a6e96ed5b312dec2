#include "sageggr/term_estimator.hpp"

namespace sageggr {
namespace {

// A sample with leverage this close to one is fitted exactly, and shows nothing of its noise.
constexpr double exact_fit = 1e-9;
// A direction's column u * z brings in z by its coefficient times the skewness of u. A guard
// against less than this would mostly remove chance correlation, and so deflate the statistics.
constexpr double guarded_share = 0.2;
constexpr double version_1_skewness = 4;

}  // namespace

TermEstimator::TermEstimator(const Design& design, const DebiasSettings& settings)
    : design_(design),
      settings_(settings),
      shared_(design, {settings.alpha, settings.gamma, true}),
      own_(shared_),
      paper_(design, {settings.alpha, settings.gamma, true}),
      without_margin_(Vector::Zero(design.samples())) {}

Estimate TermEstimator::estimate(const Coefficient& wanted, const NodeModel& model,
                                 const SampleValues& out, Runner& runner) {
  Estimate result;
  if (model.refit().noise_variance() > 0) {
    result = settings_.calibrated ? calibrated_estimate(wanted, model, out, runner)
                                  : paper_estimate(wanted, model, out, runner);
  }
  if (!result.exists()) out.fill(design_.samples(), Estimate::missing);
  return result;
}

// The solution on all columns is also a node's own, unless it uses that node's columns.
const ScaledLasso& TermEstimator::calibrated_direction(const Coefficient& wanted, Runner& runner) {
  if (wanted.term != shared_term_) {
    shared_.solve(design_.column(wanted.term), wanted.term, runner);
    shared_term_ = wanted.term;
  }
  if (shared_.converged() && !shared_.uses(wanted.node)) return shared_;
  own_.solve_without(shared_, wanted.node, runner);
  return own_;
}

// Guards are columns that the fit did not select, but whose absence would bias this term.
void TermEstimator::add_guards(Term target, const NodeModel& model, const WorkingSet& direction) {
  const auto add_baseline = [&](int partner) {
    if (!model.is_selected({0, partner})) refit_.add(design_.column({0, partner}));
  };
  if (target.covariate > 0) {
    // For a rare allele, u * z is far from orthogonal to u and to z, and the direction inherits
    // that from each of the covariate's columns that it uses.
    if (settings_.mean_is_selected) refit_.add(design_.u().col(target.covariate));
    add_baseline(target.partner);
    const double skewness =
        settings_.version_1_rules ? version_1_skewness : design_.skewness(target.covariate);
    for (Index i = 0; i < direction.size(); ++i) {
      if (direction.terms[i].covariate == target.covariate &&
          std::abs(direction.coefficients[i] * skewness) > guarded_share) {
        add_baseline(direction.terms[i].partner);
      }
    }
  }
  model.add_suspects(target, refit_);
}

Estimate TermEstimator::calibrated_estimate(const Coefficient& wanted, const NodeModel& model,
                                            const SampleValues& out, Runner& runner) {
  const double weight = design_.weight(wanted.term);
  if (weight == 0) return {};
  const ScaledLasso& solution = calibrated_direction(wanted, runner);
  if (!solution.converged()) return Estimate::failed(Status::not_converged);

  model.refit_without(wanted.term, refit_);
  if (model.is_selected(wanted.term) || settings_.version_1_rules) {
    without_margin_ = -refit_.leverage();
  } else {
    without_margin_ = -model.confounder_leverage();
  }
  add_guards(wanted.term, model, solution.working_set());
  without_margin_ += refit_.leverage();
  a_ = solution.residual();
  refit_.project_off(a_);
  column_ = design_.column(wanted.term);
  const double overlap = a_.dot(column_);
  if (!(std::abs(overlap) > 1e-14 * static_cast<double>(a_.size()))) return {};
  a_ *= weight / overlap;
  const double value = a_.dot(refit_.residual());
  const double leverage = out.score ? write_score_values(value, out.score) : 0;
  if (refit_.add(column_) == 0) return {};
  Estimate result = with_standard_error(value, refit_, out);
  result.leverage = leverage;
  return result;
}

// Score values are a times the residuals of the refit without the term, with their shrinkage
// undone. The residuals' part along a was not shrunk. Enlarging it too would tie the variance to
// the estimate, and deflate the statistics wherever few samples carry the information.
// Returns the mean leverage.
double TermEstimator::write_score_values(double value, double* out) const {
  const auto a = a_.array();
  const double inverse_weight = 1 / a_.squaredNorm();
  const auto along = a * (value * inverse_weight);
  const auto room = 1 - a.square() * inverse_weight;
  const auto growth = (room.max(0.0) / (room - refit_.leverage().array()).max(exact_fit)).sqrt();
  Vector::Map(out, a_.size()) = a * (along + (refit_.residual().array() - along) * growth);
  return a_.cwiseAbs2().dot(refit_.leverage()) * inverse_weight;
}

Estimate TermEstimator::paper_estimate(const Coefficient& wanted, const NodeModel& model,
                                       const SampleValues& out, Runner& runner) {
  paper_.solve(wanted.node, wanted.term, runner);
  if (!paper_.converged()) return Estimate::failed(Status::not_converged);

  const NodeFit& fit = model.fit();
  double value = 0;
  column_ = design_.z().col(wanted.node);
  for (Index i = 0; i < length(fit.terms); ++i) {
    column_ -= fit.coefficients[i] * design_.column(fit.terms[i]);
    if (fit.terms[i] == wanted.term) value = fit.coefficients[i];
  }
  a_ = paper_.v() / static_cast<double>(design_.samples());
  Estimate result = with_standard_error(value + a_.dot(column_), model.refit(), out);
  if (!result.exists()) return result;
  if (!settings_.robust) result.df = std::numeric_limits<double>::infinity();
  if (paper_.alpha() > settings_.alpha) result.status = Status::widened;
  return result;
}

// HC3 divides a residual by 1 - leverage: once by the root to undo its shrinkage, and once more
// as a margin. A selected term has the margin of least squares on the selected terms. Any other has
// that of its own column and the confounders: more would cost power as the graph grows, and less
// would not cover how far the confounders hide the correlation of an edge's two directions.
Estimate TermEstimator::with_standard_error(double value, const Refit& refit,
                                            const SampleValues& out) {
  const Index n = a_.size();
  const double weight = a_.squaredNorm();
  const double noise = refit.noise_variance();
  const auto room = 1 - refit.leverage().array();
  influence_ = a_.array() * refit.residual().array() /
               (room * (room + without_margin_.array())).max(square(exact_fit)).sqrt();
  if (room.minCoeff() < exact_fit) {
    // The node's noise stands in. If such a sample dominates, the degrees of freedom fall to one.
    influence_ = (room < exact_fit).select(std::sqrt(noise) * a_, influence_);
  }

  Estimate result{value, influence_.norm(), static_cast<double>(n - refit.rank()),
                  Status::estimated};
  if (!(result.std_err > 0 && noise > 0)) return {};
  if (settings_.robust) {
    result.df = std::min(result.df, square(weight) / a_.cwiseAbs2().squaredNorm());
  } else {
    const double classical = std::sqrt(noise * weight);
    influence_ *= classical / result.std_err;
    result.std_err = classical;
  }
  if (out.influence) Vector::Map(out.influence, n) = influence_;
  if (out.weights) Vector::Map(out.weights, n) = std::sqrt(noise) * a_;
  return result;
}

Direction TermEstimator::direction(const Coefficient& wanted, Runner& runner) {
  Direction result{Vector(), Matrix::Zero(design_.nodes(), design_.groups()), settings_.alpha,
                   settings_.gamma, Status::estimated};
  const auto set_m = [&](const WorkingSet& set, double factor) {
    for (Index i = 0; i < set.size(); ++i) {
      const Term term = set.terms[i];
      result.m(term.partner, term.covariate) = factor * set.coefficients[i] * design_.weight(term);
    }
  };
  const Term target = wanted.term;
  bool converged = false;
  if (settings_.calibrated) {
    const ScaledLasso& solution = calibrated_direction(wanted, runner);
    converged = solution.converged();
    const double overlap = design_.correlate(target, solution.residual());
    const double factor = overlap > 0 ? design_.weight(target) / overlap : 0;
    result.v = factor * solution.residual();
    set_m(solution.working_set(), -factor);
    result.m(target.partner, target.covariate) = factor * design_.weight(target);
    result.alpha *= factor * solution.scale();
    result.gamma *= factor * solution.scale();
  } else {
    paper_.solve(wanted.node, target, runner);
    converged = paper_.converged();
    result.v = paper_.v();
    set_m(paper_.working_set(), 1);
    result.alpha = paper_.alpha();
    if (result.alpha > settings_.alpha) result.status = Status::widened;
  }
  if (result.v.isZero(0)) result.status = Status::not_estimable;
  if (!converged) result.status = Status::not_converged;
  return result;
}

}  // namespace sageggr
