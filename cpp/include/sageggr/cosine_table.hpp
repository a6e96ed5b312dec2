#pragma once

#include <cstdint>

#include "sageggr/design.hpp"
#include "sageggr/runner.hpp"

namespace sageggr {

// The cosine of every column of a design with every other, in two bytes each.
//
// A lasso of one column on a few others has a gradient that is a sum of their cosines. So a check
// of its optimality costs a pass over the table for each of those few, and not one for each sample.
// Fewer bits would cost time: an error of 0.01 can send ten times as many terms to an exact check.
class CosineTable {
 public:
  using Values = Eigen::Array<std::int16_t, Eigen::Dynamic, Eigen::Dynamic>;

  // What stands for a cosine of one. It leaves room for the error of single precision.
  static constexpr float one = 32000;

  // Writes cosines as the table holds them. Cutting off the fraction errs by less than one.
  static void encode(const float* cosines, Index count, std::int16_t* out);

  // Whether the table has room, and is cheaper than the scans of so many lassos at this penalty.
  static bool pays(const Design& design, double penalty, Index lassos);

  // `design` has unit norms, and must outlive the table. Its u times column h of `relations` is
  // covariate h as adjusted for the related ones.
  CosineTable(const Design& design, Matrix relations, Runner& runner);

  const Design& design() const { return design_; }
  const Matrix& relations() const { return relations_; }

  // Laid out as Design::norms().
  auto column(Term term) const { return values_.col(design_.position(term)); }
  Index rows() const { return values_.rows(); }

 private:
  const Design& design_;
  Matrix relations_;
  Values values_;
};

}  // namespace sageggr
