#include "sageggr/flip_tail.hpp"

#include <vector>

namespace sageggr {
namespace {

// The relative error is about the square root of levels / population: a fifth at 1e-6.
constexpr Index population = 512;

template <class Sums>
double evaluate(FlipStatistic statistic, const Sums& sums) {
  return statistic == FlipStatistic::largest_square ? sums.cwiseAbs2().maxCoeff()
                                                    : sums.squaredNorm();
}

// Double precision, so that the order of the edges does not decide which flips are accepted.
Vector signed_sums(const Eigen::MatrixXf& x, const Eigen::Ref<const Eigen::VectorXf>& signs) {
  Vector sums = Vector::Zero(x.rows());
  for (Index i = 0; i < x.cols(); ++i) {
    const float* column = x.col(i).data();
    const double sign = signs[i];
    for (Index e = 0; e < x.rows(); ++e) sums[e] += sign * column[e];
  }
  return sums;
}

// Proposes as many single flips as there are samples, and returns the statistic at the end.
double stir(const Eigen::MatrixXf& x, FlipStatistic statistic, double level, Random& random,
            Eigen::Ref<Eigen::VectorXf> signs) {
  Vector sums = signed_sums(x, signs);
  Vector proposal(x.rows());
  // The count varies, or else the number of negative signs would tend to keep its parity.
  for (Index left = x.cols() + random.below(2); left > 0; --left) {
    const Index i = random.below(x.cols());
    const float* column = x.col(i).data();
    const double change = -2.0 * signs[i];
    for (Index e = 0; e < x.rows(); ++e) proposal[e] = sums[e] + change * column[e];
    if (evaluate(statistic, proposal) > level) {
      sums.swap(proposal);
      signs[i] = -signs[i];
    }
  }
  return evaluate(statistic, sums);
}

}  // namespace

double flip_tail_probability(const Eigen::MatrixXf& x, FlipStatistic statistic, double observed,
                             double floor, std::uint64_t seed, Runner& runner) {
  constexpr double tie = 1e-9;
  Eigen::MatrixXf signs(x.cols(), population);
  std::vector<double> values(population);
  Random random(seed, -1);
  for (Index k = 0; k < population; ++k) random.draw_signs(signs.col(k));
  runner.for_each(population, [&](Index k, int) {
    values[k] = evaluate(statistic, signed_sums(x, signs.col(k)));
  });

  double probability = 1;
  while (probability > floor) {
    std::vector<double> sorted = values;
    std::nth_element(sorted.begin(), sorted.begin() + population / 2, sorted.end());
    const double level = std::min((1 + tie) * sorted[population / 2], observed);
    std::vector<Index> above, below;
    for (Index k = 0; k < population; ++k) (values[k] > level ? above : below).push_back(k);
    // The population is stuck on one value, and the probability so far is an upper bound.
    if (above.empty()) break;
    probability *= static_cast<double>(above.size()) / population;
    if (level == observed) break;

    const std::uint64_t level_seed = random.next();
    runner.for_each(length(below), [&](Index item, int) {
      const Index k = below[item];
      Random own(level_seed, k);
      signs.col(k) = signs.col(above[item % length(above)]);
      values[k] = stir(x, statistic, level, own, signs.col(k));
    });
  }
  return std::max(probability, floor);
}

}  // namespace sageggr
