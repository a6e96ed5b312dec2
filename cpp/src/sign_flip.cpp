#include "sageggr/sign_flip.hpp"

#include <array>
#include <limits>

#include "sageggr/edge.hpp"
#include "sageggr/flip_tail.hpp"

namespace sageggr {
namespace {

constexpr std::array<Index, 3> flip_counts{400, 3200, 25600};
// A p-value that rests on this many flips as extreme as the data is good to a fifth.
constexpr Index enough_extremes = 25;
// The first flips are too few to say on which side of 0.05 a smaller p-value than this lies.
constexpr double clearly_large = 0.1;
constexpr Index flips_per_block = 100;

// One set's edges that have score values.
struct SetScores {
  SetScores(const Eigen::Ref<const Eigen::MatrixXf>& scores, std::vector<Index> columns) {
    const Index n = scores.rows() - observed_rows;
    const auto is_missing = [&](Index column) { return std::isnan(scores(n, column)); };
    columns.erase(std::remove_if(columns.begin(), columns.end(), is_missing), columns.end());
    x = scores.topRows(n)(Eigen::all, columns).transpose();
    for (const Index column : columns) {
      largest = std::max<double>(largest, scores(n, column));
      total += scores(n + 1, column);
    }
    if (columns.size() == 1) total = largest;  // one edge makes one test
  }

  Eigen::MatrixXf x;  // edges x samples
  double largest = 0;
  double total = 0;
};

// For each value, how many are at least as large.
std::vector<Index> counts_at_least(const Eigen::VectorXf& values) {
  std::vector<float> sorted(values.begin(), values.end());
  std::sort(sorted.begin(), sorted.end());
  std::vector<Index> counts;
  for (const float value : values) {
    counts.push_back(sorted.end() - std::lower_bound(sorted.begin(), sorted.end(), value));
  }
  return counts;
}

// Both parts under each flip. Flip 0 is the data.
struct Flips {
  Eigen::VectorXf largest;
  Eigen::VectorXf total;

  void extend(const SetScores& set, Index count, std::uint64_t seed, Runner& runner) {
    const Eigen::MatrixXf& x = set.x;
    const Index known = largest.size();
    largest.conservativeResize(count);
    total.conservativeResize(count);
    runner.for_each((count - known) / flips_per_block, [&](Index block, int) {
      const Index first = known + block * flips_per_block;
      Random random(seed, first);
      Eigen::MatrixXf signs(x.cols(), flips_per_block);
      for (Index k = 0; k < flips_per_block; ++k) random.draw_signs(signs.col(k));
      const Eigen::MatrixXf sums = x * signs;
      for (Index k = 0; k < flips_per_block; ++k) {
        largest[first + k] = sums.col(k).cwiseAbs2().maxCoeff();
        total[first + k] = sums.col(k).squaredNorm();
      }
    });
    largest[0] = static_cast<float>(set.largest);
    total[0] = static_cast<float>(set.total);
  }
};

SignFlipResult test_one_set(const SetScores& set, std::uint64_t seed, Runner& runner) {
  const Eigen::MatrixXf& x = set.x;
  constexpr double nan = std::numeric_limits<double>::quiet_NaN();
  if (x.rows() == 0) return {0, nan, nan};

  Flips flips;
  std::vector<Index> by_largest, by_total;
  for (const Index count : flip_counts) {
    flips.extend(set, count, seed, runner);
    by_largest = counts_at_least(flips.largest);
    by_total = counts_at_least(flips.total);
    const Index observed = std::min(by_largest[0], by_total[0]);
    Index extremes = 0;
    for (Index k = 0; k < count; ++k) extremes += std::min(by_largest[k], by_total[k]) <= observed;
    const auto share = [count](Index part) {
      return static_cast<double>(part) / static_cast<double>(count);
    };
    const bool is_first = count == flip_counts[0];
    if (is_first ? share(extremes) >= clearly_large : extremes >= enough_extremes) {
      return {x.rows(), -std::log10(share(observed)), share(extremes)};
    }
    if (observed == 1 && !is_first) break;
  }

  // Beyond the reach of plain flips, the parts are followed apart and joined by Bonferroni's rule.
  const double parts = x.rows() > 1 ? 2 : 1;
  const double floor = smallest_pvalue / parts;
  const double hoeffding = 2 * static_cast<double>(x.rows()) * std::exp(-set.largest / 2);
  double smaller = hoeffding <= floor ? floor : 1;
  const auto follow = [&](FlipStatistic statistic, double observed, Index extremes) {
    if (smaller > floor && extremes < enough_extremes) {
      smaller =
          std::min(smaller, flip_tail_probability(x, statistic, observed, floor, seed, runner));
    }
  };
  follow(FlipStatistic::largest_square, set.largest, by_largest[0]);
  if (x.rows() > 1) follow(FlipStatistic::total_of_squares, set.total, by_total[0]);
  return {x.rows(), -std::log10(smaller), std::min(parts * smaller, 1.0)};
}

}  // namespace

std::vector<SignFlipResult> sign_flip_tests(const Eigen::Ref<const Eigen::MatrixXf>& scores,
                                            const std::vector<std::vector<Index>>& sets,
                                            std::uint64_t seed, Runner& runner) {
  // Small sets are shared out whole; the threads work together on each large one.
  constexpr Index large_set = 50'000;
  std::vector<SignFlipResult> results(sets.size());
  const auto is_large = [&](Index i) { return length(sets[i]) * scores.rows() >= large_set; };
  const auto test = [&](Index i, Runner& own) {
    results[i] = test_one_set(SetScores(scores, sets[i]), seed, own);
  };
  runner.for_each(length(sets), [&](Index i, int) {
    Runner alone(1, [&] { runner.checkpoint(); });
    if (!is_large(i)) test(i, alone);
  });
  for (Index i = 0; i < length(sets); ++i) {
    if (is_large(i)) test(i, runner);
  }
  return results;
}

}  // namespace sageggr
