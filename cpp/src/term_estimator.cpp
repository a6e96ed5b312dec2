#include "sageggr/term_estimator.hpp"

#include "sageggr/controls.hpp"

namespace sageggr {

// A direction of one node's own takes the last place, so that it displaces none that is shared.
const Vector& TermEstimator::written_out(const SparseDirection& direction) {
  const int partner = direction.parts[0].term.partner;
  WrittenOut& kept = direction.is_shared ? written_[partner % partners_at_once] : written_.back();
  if (kept.direction != &direction) direction.write(problem_, kept.v);
  kept.direction = &direction;
  return kept.v;
}

// The columns that join the mean model and the selected terms in the refit.
void TermEstimator::queue_controls(Term target, const NodeModel& model,
                                   const SparseDirection& direction) {
  const auto covariate = design_.u().col(target.covariate);
  if (target.covariate > 0 && problem_.settings.mean_is_selected) {
    if (is_weighted_) {
      refit_.queue(covariate.cwiseProduct(problem_.row_scales));
    } else {
      refit_.queue_in_place(covariate.data());
    }
  }
  if (direction.is_adjusted) {
    const auto related_part = covariate - problem_.adjusted(target.covariate);
    refit_.queue(related_part.cwiseProduct(design_.z().col(target.partner)));
  }
  choose_controls(model, target, direction.baselines, controls_);
  for (const Term term : controls_) queue(term);
}

void TermEstimator::queue(Term term) {
  const auto partner = design_.z().col(term.partner);
  if (term.covariate == 0) return refit_.queue_in_place(partner.data());
  refit_.queue(design_.u().col(term.covariate).cwiseProduct(partner));
}

Estimate TermEstimator::calibrated(Term target, const NodeModel& model,
                                   const SparseDirection& direction) {
  if (!(model.noise_variance() > 0) || design_.weight(target) == 0) return {};
  if (!direction.converged) return Estimate::failed(Status::not_converged);

  model.refit_without(target, refit_);
  queue_controls(target, model, direction);
  queue(target);
  const std::optional<double> value = refit_.estimate_last(written_out(direction), a_);
  if (!value) return {};

  const auto a = a_.head(design_.samples());
  if (model.selects_all()) {
    variance_.jackknife(a, refit_, problem_.groups);
  } else {
    variance_.partial_jackknife(a, refit_, problem_.confounder_leverage, problem_.groups);
  }
  return finish(*value, refit_);
}

Estimate TermEstimator::as_published(const Coefficient& wanted, const NodeModel& model,
                                     Runner& runner) {
  if (!(model.noise_variance() > 0)) return {};
  if (!paper_) paper_.emplace(design_, problem_.settings.radii());
  paper_->solve(wanted.node, wanted.term, runner);
  if (!paper_->converged()) return Estimate::failed(Status::not_converged);

  const NodeFit& fit = model.fit();
  double value = 0;
  Vector residual = design_.z().col(wanted.node);
  for (Index i = 0; i < length(fit.terms); ++i) {
    residual -= fit.coefficients[i] * design_.column(fit.terms[i]);
    if (fit.terms[i] == wanted.term) value = fit.coefficients[i];
  }
  a_ = paper_->v() / static_cast<double>(design_.samples());
  variance_.jackknife(a_, model.refit(), problem_.groups);
  Estimate result = finish(value + a_.dot(residual), model.refit());
  if (!result.exists()) return result;
  if (!problem_.settings.robust) result.df = std::numeric_limits<double>::infinity();
  if (paper_->alpha() > problem_.settings.alpha) result.status = Status::widened;
  return result;
}

Estimate TermEstimator::finish(double value, const Refit& refit) {
  if (!problem_.settings.robust) variance_.assume_constant_noise(a_, refit);
  const double std_err = variance_.influence.norm();
  noise_variance_ = refit.noise_variance();
  if (!(std_err > 0 && noise_variance_ > 0)) return {};
  return {value, std_err, variance_.df, Status::estimated};
}

}  // namespace sageggr
