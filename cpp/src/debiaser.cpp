#include "sageggr/debiaser.hpp"

#include <utility>

#include "sageggr/tasks.hpp"

namespace sageggr {
namespace {

// With fewer samples than this, or than columns, there is little work on the samples to save.
constexpr Index fewest_samples_for_gram = 256;

}  // namespace

Debiaser::Debiaser(const Matrix& z, const Matrix& u, const Matrix& adjusted, Groups groups,
                   Vector row_scales, MeanColumns mean, std::vector<NodeFit> fits,
                   const DebiasSettings& settings)
    : problem_{Design(z, u,
                      settings.calibrated ? Design::Scaling::unit_norm : Design::Scaling::as_given),
               with_padding(adjusted),
               std::move(groups),
               std::move(row_scales),
               Vector(),
               settings},
      mean_covariates_(std::move(mean.covariates)),
      fits_(std::move(fits)),
      models_(fits_.size()) {
  Design& design = problem_.design;
  if (settings.calibrated &&
      design.samples() >= std::max(design.columns(), fewest_samples_for_gram)) {
    design.keep_gram_if_small();
  }
  common_mean_.start(Vector::Zero(problem_.design.samples()));
  if (settings.calibrated) common_mean_.add(problem_.row_scales);
  const Vector of_intercept = common_mean_.leverage();
  for (Index i = 0; i < mean.common.cols(); ++i) common_mean_.add(mean.common.col(i));
  problem_.confounder_leverage = with_padding(common_mean_.leverage() - of_intercept);
}

bool Debiaser::expect(Index terms, Matrix relations, Runner& runner) {
  const DebiasSettings& settings = problem_.settings;
  if (settings.calibrated && CosineTable::pays(problem_.design, settings.alpha, terms)) {
    table_.emplace(problem_.design, std::move(relations), runner);
  }
  return table_.has_value();
}

NodeModel& Debiaser::model(Index node) {
  if (!models_[node]) {
    models_[node] = std::make_unique<NodeModel>(problem_.design, static_cast<int>(node),
                                                fits_[node], common_mean_, mean_covariates_);
  }
  return *models_[node];
}

Vector Debiaser::noise_variances(Runner& runner) {
  Vector variances(problem_.design.nodes());
  runner.for_each(variances.size(),
                  [&](Index node, int) { variances[node] = model(node).noise_variance(); });
  return variances;
}

// Completes the node models that `wanted` needs, so that the threads can share them read-only.
void Debiaser::prepare(const std::vector<Coefficient>& wanted, Runner& runner) {
  const int nodes = problem_.design.nodes();
  std::vector<std::vector<int>> partners(nodes);
  for (const auto& [node, term] : wanted) {
    if (!models_[node] || !models_[node]->has_missed(term.partner))
      partners[node].push_back(term.partner);
  }
  runner.for_each(nodes, [&](Index node, int) {
    for (const int partner : partners[node]) {
      NodeModel& own = model(node);
      if (problem_.settings.calibrated) own.find_missed(partner, problem_.groups);
      runner.checkpoint();
    }
  });
}

// A task is all the nodes of one term, since they share its lasso.
Debiaser::Directions Debiaser::find_directions(const std::vector<Coefficient>& wanted,
                                               Runner& runner) const {
  Tasks tasks(length(wanted), [&](Index i) {
    return Tasks::Place{problem_.design.position(wanted[i].term), wanted[i].node};
  });
  Directions directions(wanted.size());
  tasks.run(
      runner,
      [&] { return std::make_unique<DirectionFinder>(problem_, table_ ? &*table_ : nullptr); },
      [&](DirectionFinder& finder, Index i, int) {
        directions[i] = finder.find(wanted[i], runner);
      });
  return directions;
}

// A task is the edges of one covariate between two runs of nodes, node by node. Their refits and
// directions then stay in the cache. The paper's directions take so long that a run is one node.
template <class Visit>
std::vector<Estimate> Debiaser::estimate_each(const std::vector<Coefficient>& wanted,
                                              Runner& runner, Visit&& visit) {
  prepare(wanted, runner);
  const bool calibrated = problem_.settings.calibrated;
  const Directions directions = calibrated ? find_directions(wanted, runner) : Directions();
  const int side = calibrated ? TermEstimator::partners_at_once(problem_) : 1;
  const Index runs = problem_.design.nodes() / side + 1;
  Tasks tasks(length(wanted), [&](Index i) {
    const auto [low, high] = std::minmax(wanted[i].node, wanted[i].term.partner);
    return Tasks::Place{(wanted[i].term.covariate * runs + low / side) * runs + high / side,
                        wanted[i].node};
  });

  std::vector<Estimate> estimates(wanted.size());
  tasks.run(
      runner, [&] { return std::make_unique<TermEstimator>(problem_); },
      [&](TermEstimator& estimator, Index i, int worker) {
        const NodeModel& own = *models_[wanted[i].node];
        estimates[i] = calibrated ? estimator.calibrated(own, *directions[i])
                                  : estimator.as_published(wanted[i], own, runner);
        if (estimates[i].exists()) visit(estimator, i, worker);
      });
  return estimates;
}

std::vector<Estimate> Debiaser::estimate(const std::vector<Coefficient>& wanted,
                                         const SampleValues& out, Runner& runner) {
  for (double* values : {out.influence, out.weights}) {
    if (values) std::fill_n(values, units() * length(wanted), Estimate::missing);
  }
  return estimate_each(wanted, runner, [&](const TermEstimator& estimator, Index i, int) {
    if (out.influence) Vector::Map(out.influence + i * units(), units()) = estimator.influence();
    if (out.weights) Vector::Map(out.weights + i * units(), units()) = estimator.weights();
  });
}

// Within a task each edge has a place of its own, where its first coefficient waits for the second.
Debiaser::Pairs Debiaser::estimate_pairs(const std::vector<Coefficient>& wanted, Runner& runner) {
  const int side = TermEstimator::partners_at_once(problem_);
  struct Waiting {
    Index edge = -1;
    Vector influence;
  };
  std::vector<std::vector<Waiting>> places(runner.threads(), std::vector<Waiting>(side * side));
  Vector covariances = Vector::Constant(length(wanted) / 2, Estimate::missing);
  std::vector<Estimate> estimates =
      estimate_each(wanted, runner, [&](const TermEstimator& estimator, Index i, int worker) {
        const Coefficient& first = wanted[i / 2 * 2];
        Waiting& place = places[worker][first.node % side * side + first.term.partner % side];
        if (i % 2 == 0) {
          place.edge = i / 2;
          place.influence = estimator.influence();
        } else if (place.edge == i / 2) {
          covariances[place.edge] = place.influence.dot(estimator.influence());
        }
      });
  return {std::move(estimates), std::move(covariances)};
}

}  // namespace sageggr
