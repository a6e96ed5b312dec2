#include "sageggr/debiaser.hpp"

#include <numeric>
#include <tuple>
#include <utility>

#include "sageggr/paper_direction.hpp"
#include "sageggr/scaled_lasso.hpp"
#include "knob.hpp"

namespace sageggr {

struct Debiaser::Worker {
  Worker(const Design& design, const Penalty& radii)
      : shared(design, radii), own(design, radii), paper(design, radii) {}

  // The shared solution is a node's own unless it uses that node's columns.
  const ScaledLasso& calibrated(const Design& design, const Coefficient& wanted, Runner& runner) {
    if (wanted.term != shared_term) {
      shared.solve(design.column(wanted.term), wanted.term, runner);
      shared_term = wanted.term;
    }
    if (shared.converged() && !shared.uses(wanted.node)) return shared;
    own.solve_without(shared, wanted.node, runner);
    return own;
  }

  Term shared_term = no_term;
  ScaledLasso shared;
  ScaledLasso own;
  PaperDirection paper;
  Refit refit;
  Vector a;
  Vector column;
  Vector influence;
  double main_effect = knob("K_MAIN", 0);
  double linked = knob("K_LINK", 0);
  double score_power = knob("K_POW", 0.5);
};

Debiaser::Debiaser(Matrix z, Matrix u, MeanColumns mean, std::vector<NodeFit> fits,
                   const DebiasSettings& settings)
    : settings_(settings),
      design_(std::move(z), std::move(u),
              settings.calibrated ? Design::Scaling::unit_norm : Design::Scaling::as_given),
      mean_covariates_(std::move(mean.covariates)),
      fits_(std::move(fits)),
      models_(design_.nodes()) {
  common_mean_.start(Vector::Zero(samples()));
  if (settings.calibrated) common_mean_.add(design_.u().col(0));
  for (Index i = 0; i < mean.common.cols(); ++i) common_mean_.add(mean.common.col(i));
}

void Debiaser::prepare(const std::vector<int>& nodes, Runner& runner) {
  std::vector<int> missing;
  for (const int node : nodes) {
    if (!models_[node]) missing.push_back(node);
  }
  std::sort(missing.begin(), missing.end());
  missing.erase(std::unique(missing.begin(), missing.end()), missing.end());
  runner.for_each(length(missing), [&](Index item, int) {
    const int node = missing[item];
    auto model = std::make_unique<NodeModel>();
    model->terms = fits_[node].terms;
    model->on_mean.start(common_mean_, design_.z().col(node));
    for (const int i : fits_[node].mean_covariates) model->on_mean.add(mean_covariates_.col(i));
    model->on_terms.extend(model->on_mean);
    for (const Term term : model->terms) model->on_terms.add(design_.column(term));
    if (settings_.calibrated) add_suspects(design_, node, *model);
    models_[node] = std::move(model);
  });
}

Vector Debiaser::noise_variances(Runner& runner) {
  std::vector<int> nodes(design_.nodes());
  std::iota(nodes.begin(), nodes.end(), 0);
  prepare(nodes, runner);
  Vector variances(design_.nodes());
  for (const int node : nodes) variances[node] = models_[node]->on_terms.noise_variance();
  return variances;
}

Estimate Debiaser::calibrated_estimate(const Coefficient& wanted, Worker& worker,
                                       const SampleValues& out, Runner& runner) const {
  const double weight = design_.weight(wanted.term);
  const NodeModel& model = *models_[wanted.node];
  if (weight == 0 || model.on_terms.rank() == samples()) return {};
  const ScaledLasso& solution = worker.calibrated(design_, wanted, runner);
  if (!solution.converged()) return Estimate::failed(Status::not_converged);

  Refit& refit = worker.refit;
  model.refit_without(design_, wanted.term, refit);
  if (worker.main_effect && wanted.term.covariate) refit.add(design_.u().col(wanted.term.covariate));
  if (worker.linked) {
    const WorkingSet& set = solution.working_set();
    for (Index i = 0; i < set.size(); ++i) {
      if (set.terms[i].partner == wanted.term.partner && std::abs(set.coefficients[i]) > worker.linked) refit.add(design_.column(set.terms[i]));
    }
  }
  Vector& a = worker.a;
  a = solution.residual();
  refit.project_off(a);
  worker.column = design_.column(wanted.term);
  const double overlap = a.dot(worker.column);
  if (!(std::abs(overlap) > 1e-14 * static_cast<double>(samples()))) return {};
  a *= weight / overlap;
  const double value = a.dot(refit.residual());
  if (out.score) {
    const auto room = (1 - refit.leverage().array()).max(1e-9);
    Vector::Map(out.score, samples()) = a.array() * refit.residual().array() / room.sqrt();
  }
  if (refit.add(worker.column) == 0) return {};
  return with_standard_error(value, a, refit, settings_.robust, worker.influence, out);
}

Estimate Debiaser::paper_estimate(const Coefficient& wanted, Worker& worker,
                                  const SampleValues& out, Runner& runner) const {
  worker.paper.solve(wanted.node, wanted.term, runner);
  if (!worker.paper.converged()) return Estimate::failed(Status::not_converged);

  const NodeFit& fit = fits_[wanted.node];
  double value = 0;
  Vector& residual = worker.column;
  residual = design_.z().col(wanted.node);
  for (Index i = 0; i < length(fit.terms); ++i) {
    residual -= fit.coefficients[i] * design_.column(fit.terms[i]);
    if (fit.terms[i] == wanted.term) value = fit.coefficients[i];
  }
  worker.a = worker.paper.v() / static_cast<double>(samples());
  value += worker.a.dot(residual);
  Estimate estimate = with_standard_error(value, worker.a, models_[wanted.node]->on_terms,
                                          settings_.robust, worker.influence, out);
  if (!estimate.exists()) return estimate;
  if (!settings_.robust) estimate.df = std::numeric_limits<double>::infinity();
  if (worker.paper.alpha() > settings_.alpha) estimate.status = Status::widened;
  return estimate;
}

std::vector<Estimate> Debiaser::estimate(const std::vector<Coefficient>& wanted,
                                         const SampleValues& out, Runner& runner) {
  std::vector<int> nodes;
  for (const Coefficient& coefficient : wanted) nodes.push_back(coefficient.node);
  prepare(nodes, runner);

  // A task is one paper direction, or all the nodes that share one calibrated direction.
  std::vector<Index> order(wanted.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](Index a, Index b) {
    const Term first = wanted[a].term, second = wanted[b].term;
    return std::tie(first.covariate, first.partner) < std::tie(second.covariate, second.partner);
  });
  std::vector<Index> starts;
  for (Index i = 0; i < length(order); ++i) {
    if (i == 0 || !settings_.calibrated || wanted[order[i]].term != wanted[order[i - 1]].term) {
      starts.push_back(i);
    }
  }
  starts.push_back(length(order));

  std::vector<Estimate> estimates(wanted.size());
  std::vector<Worker> workers(runner.threads(),
                              Worker(design_, {settings_.alpha, settings_.gamma, true}));
  runner.for_each(length(starts) - 1, [&](Index task, int worker) {
    for (Index i = starts[task]; i < starts[task + 1]; ++i) {
      runner.checkpoint();
      const Index item = order[i];
      const SampleValues own = out.offset(item * samples());
      estimates[item] = settings_.calibrated
                            ? calibrated_estimate(wanted[item], workers[worker], own, runner)
                            : paper_estimate(wanted[item], workers[worker], own, runner);
      if (!estimates[item].exists()) own.fill(samples(), Estimate::missing);
    }
  });
  return estimates;
}

Debiaser::Edges Debiaser::estimate_edges(const std::vector<Coefficient>& wanted, float* scores,
                                         Runner& runner) {
  std::vector<Coefficient> both;
  for (const Coefficient& edge : wanted) {
    both.push_back(edge);
    both.push_back({edge.term.partner, {edge.term.covariate, edge.node}});
  }
  if (influence_.cols() < length(both)) influence_.resize(samples(), length(both));
  if (scores && score_.cols() < length(both)) score_.resize(samples(), length(both));
  Edges result{estimate(both, {influence_.data(), nullptr, scores ? score_.data() : nullptr}, runner),
               std::vector<Estimate>(wanted.size())};

  constexpr Index block = 256;
  runner.for_each((length(wanted) + block - 1) / block, [&](Index item, int) {
    for (Index i = item * block; i < std::min((item + 1) * block, length(wanted)); ++i) {
      const Estimate& forth = result.coefficients[2 * i];
      const Estimate& back = result.coefficients[2 * i + 1];
      const double ratio = std::sqrt(models_[wanted[i].term.partner]->on_terms.noise_variance() /
                                     models_[wanted[i].node]->on_terms.noise_variance());
      const auto combine = [&](const Matrix& values) {
        return (ratio / 2) * values.col(2 * i) + (0.5 / ratio) * values.col(2 * i + 1);
      };
      Estimate& edge = result.edges[i];
      edge.status = std::max(forth.status, back.status);
      if (edge.exists()) {
        edge.value = (forth.value * ratio + back.value / ratio) / 2;
        edge.std_err = combine(influence_).norm();
        edge.df = std::min(forth.df, back.df);
      }
      if (!scores) continue;
      auto score = Eigen::VectorXf::Map(scores + i * samples(), samples());
      score = combine(score_).cast<float>();
    }
  });
  return result;
}

Direction Debiaser::direction(const Coefficient& coefficient, Runner& runner) const {
  Worker worker(design_, {settings_.alpha, settings_.gamma, true});
  Direction result{{}, Matrix::Zero(design_.nodes(), design_.groups()), settings_.alpha,
                   settings_.gamma, Status::estimated};
  const auto add_to_m = [&](const WorkingSet& set, double factor) {
    for (Index i = 0; i < set.size(); ++i) {
      const Term term = set.terms[i];
      result.m(term.partner, term.covariate) = factor * set.coefficients[i] * design_.weight(term);
    }
  };
  const Term target = coefficient.term;
  bool converged = false;
  if (settings_.calibrated) {
    const ScaledLasso& solution = worker.calibrated(design_, coefficient, runner);
    converged = solution.converged();
    const double overlap = design_.correlate(target, solution.residual());
    const double factor = overlap > 0 ? design_.weight(target) / overlap : 0;
    result.v = factor * solution.residual();
    add_to_m(solution.working_set(), -factor);
    result.m(target.partner, target.covariate) = factor * design_.weight(target);
    result.alpha *= factor * solution.scale();
    result.gamma *= factor * solution.scale();
  } else {
    worker.paper.solve(coefficient.node, target, runner);
    converged = worker.paper.converged();
    result.v = worker.paper.v();
    add_to_m(worker.paper.working_set(), 1);
    result.alpha = worker.paper.alpha();
    if (result.alpha > settings_.alpha) result.status = Status::widened;
  }
  if (result.v.isZero(0)) result.status = Status::not_estimable;
  if (!converged) result.status = Status::not_converged;
  return result;
}

}  // namespace sageggr
