#pragma once

#include <cstdint>
#include <vector>

#include "sageggr/runner.hpp"

namespace sageggr {

inline constexpr double smallest_pvalue = 1e-7;

struct SignFlipResult {
  Index edges;       // those with score values
  double statistic;  // -log10 of the smaller p-value of the two parts
  double pvalue;
};

// Tests, for each set of columns of `scores` (see edge.hpp), that all those edges are zero.
//
// Each edge has a sum of score values. The two parts are the largest squared sum, for one strong
// edge, and the total of the squared sums, for many weak ones. Flipping the signs of whole samples
// keeps the dependence between edges, and gives the null distribution of both parts and of their
// smaller p-value. More flips are drawn only while the p-value looks small.
std::vector<SignFlipResult> sign_flip_tests(const Eigen::Ref<const Eigen::MatrixXf>& scores,
                                            const std::vector<std::vector<Index>>& sets,
                                            std::uint64_t seed, Runner& runner);

}  // namespace sageggr
