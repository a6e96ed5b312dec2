#pragma once

#include <cstdint>

#include "sageggr/runner.hpp"

namespace sageggr {

// SplitMix64, with a stream per piece of work, so that no result depends on threads or platform.
class Random {
 public:
  Random(std::uint64_t seed, Index stream) : state_(seed) {
    state_ = next() + static_cast<std::uint64_t>(stream);
    state_ = next();
  }

  std::uint64_t next() {
    std::uint64_t x = state_ += 0x9e3779b97f4a7c15;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
  }

  Index below(Index bound) {
    return static_cast<Index>(next() % static_cast<std::uint64_t>(bound));
  }

  void draw_signs(Eigen::Ref<Eigen::VectorXf> signs) {
    std::uint64_t bits = 0;
    for (Index i = 0; i < signs.size(); ++i, bits >>= 1) {
      if (i % 64 == 0) bits = next();
      signs[i] = static_cast<float>(static_cast<int>(bits & 1) * 2 - 1);
    }
  }

 private:
  std::uint64_t state_;
};

enum class FlipStatistic { largest_square, total_of_squares };

// The probability that random signs s give the statistic of x * s (x: edges x samples) at least
// the value `observed`, however small, though no less than `floor`.
//
// Adaptive multilevel splitting: of a population of sign vectors the upper half is kept, copied and
// stirred by single flips that stay above the median. Each such level halves the probability.
double flip_tail_probability(const Eigen::MatrixXf& x, FlipStatistic statistic, double observed,
                             double floor, std::uint64_t seed, Runner& runner);

}  // namespace sageggr
