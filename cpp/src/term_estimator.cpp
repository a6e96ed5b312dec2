#include "sageggr/term_estimator.hpp"

namespace sageggr {
namespace {

// So many columns join a refit at once. Others go before them, one by one.
constexpr int most_at_once = 10;

}  // namespace

// A run's edges wait with an influence value for each sample, and those should stay in the cache.
int TermEstimator::partners_at_once(const Problem& problem) {
  const double fitting = std::sqrt(40'000 / static_cast<double>(problem.design.samples()));
  return std::clamp(static_cast<int>(fitting), 4, 16);
}

TermEstimator::TermEstimator(const Problem& problem)
    : problem_(problem), design_(problem.design), written_(partners_at_once(problem) + 1) {}

// A direction of one node's own takes the last place, so that it displaces none that is shared.
const TermColumns& TermEstimator::written_out(const SparseDirection& direction) {
  const Index shared = length(written_) - 1;
  TermColumns& kept = written_[direction.is_shared ? direction.target().partner % shared : shared];
  kept.write(problem_, direction);
  return kept;
}

// The node's refit without the target, with its missed terms, and with the controls that are too
// many to join at once. Those leave places_.
const Refit& TermEstimator::base_refit(Term target, const NodeModel& model,
                                       const TermColumns& columns) {
  const std::vector<Term>& missed = model.missed(target.partner);
  const Index surplus = length(places_) - 1 - most_at_once;
  if (missed.empty() && surplus <= 0 && !model.is_selected(target)) return model.refit();
  model.refit_without(target, refit_);
  for (const Term term : missed) {
    if (term != target && !model.is_selected(term)) refit_.add(design_.column(term));
  }
  for (Index i = 0; i < surplus; ++i) {
    refit_.add(Vector::Map(columns[places_.front()], design_.samples()));
    places_.erase(places_.begin());
  }
  return refit_;
}

Estimate TermEstimator::calibrated(const NodeModel& model, const SparseDirection& direction) {
  const Term target = direction.target();
  if (!(model.noise_variance() > 0) || design_.weight(target) == 0) return {};
  if (!direction.converged) return Estimate::failed(Status::not_converged);

  const TermColumns& columns = written_out(direction);
  columns.choose(model, places_);
  const Refit& base = base_refit(target, model, columns);
  std::optional<Estimate> result;
  with_constant<most_at_once>(length(places_) - 1, [&](auto count) {
    const Extension<count> extension(base, columns, places_.data(), room_);
    if (!extension.is_accurate()) return;
    if (problem_.settings.robust && !problem_.groups.exist() && !model.selects_all()) {
      result = in_one_pass(extension);
    }
    if (result) return;
    write_out(extension, base);
    result = from_refit(extension.estimate(), model);
  });
  return result ? *result : one_by_one(base, columns, model);
}

// Variance::partial_jackknife() without storing the refit. It declines if a sample is fitted
// exactly.
template <int count>
[[gnu::flatten]] std::optional<Estimate> TermEstimator::in_one_pass(
    const Extension<count>& extension) {
  variance_.influence.resize(padded(design_.samples()));
  double* influence = variance_.influence.data();
  const double* confounders = problem_.confounder_leverage.data();
  SampleSums sums;
  extension.for_each_pack([&](Index first, const auto& rows) {
    const Pack margin = rows.axes[count - 1].square() + Pack::Map(confounders + first);
    Pack::Map(influence + first) = sums.add(rows.a, rows.residual, rows.leverage, margin);
  });
  const double std_err = variance_.influence.norm();
  const auto residual_df = static_cast<double>(design_.samples() - extension.rank());
  if (sums.has_exact_fit() || !(std_err > 0 && residual_df > 0)) return {};
  return Estimate{extension.estimate(), std_err, std::min(sums.df(), residual_df),
                  Status::estimated};
}

template <int count>
void TermEstimator::write_out(const Extension<count>& extension, const Refit& base) {
  a_.resize(padded(design_.samples()));
  axes_.resize(a_.size(), most_at_once);
  extension.for_each_pack([&](Index first, const auto& rows) {
    SAGEGGR_UNROLL for (int j = 0; j < count; ++j) Pack::Map(&axes_(first, j)) = rows.axes[j];
    Pack::Map(&a_[first]) = rows.a;
  });
  if (&base != &refit_) refit_.extend(base);
  for (int j = 0; j < count; ++j) {
    if (extension.has_axis(j)) refit_.add_axis(&axes_(0, j));
  }
}

// What Extension does, for columns that nearly depend on each other. There is no estimate if the
// others determine w or v.
Estimate TermEstimator::one_by_one(const Refit& base, const TermColumns& columns,
                                   const NodeModel& model) {
  const Index n = design_.samples(), controls = length(places_) - 2;
  if (&base != &refit_) refit_.extend(base);
  for (Index i = 0; i < controls; ++i) refit_.add(Vector::Map(columns[places_[i]], n));
  a_ = Vector::Map(columns[places_.back()], padded(n));
  refit_.project_off(a_.data());
  refit_.project_off(a_.data());
  const auto w = Vector::Map(columns[places_[controls]], n);
  const double overlap = a_.head(n).dot(w);
  if (!refit_.can_tell(overlap, w.norm())) return {};
  a_ /= overlap;
  const double value = a_.head(n).dot(refit_.residual());
  return refit_.add(w) ? from_refit(value, model) : Estimate();
}

Estimate TermEstimator::from_refit(double value, const NodeModel& model) {
  if (model.selects_all()) {
    variance_.jackknife(a_, refit_, problem_.groups);
  } else {
    variance_.partial_jackknife(a_, refit_, problem_.confounder_leverage, problem_.groups);
  }
  return finish(value, refit_);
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
  a_ = with_padding(paper_->v() / static_cast<double>(design_.samples()));
  variance_.jackknife(a_, model.refit(), problem_.groups);
  Estimate result = finish(value + a_.head(residual.size()).dot(residual), model.refit());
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
