#pragma once

#include <cstdint>
#include <vector>

#include "sageggr/runner.hpp"
#include "sageggr/working_set.hpp"

namespace sageggr {

// The cosine of every column of a design with every other, in two bytes each.
//
// A lasso of one column on a few others has a gradient that is a sum of their cosines. So a check
// of its optimality costs a pass over the table for each of those few, and not one for each sample.
class CosineTable {
 public:
  using Values = Eigen::Array<std::int16_t, Eigen::Dynamic, Eigen::Dynamic>;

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

// Does the work of GradientScreen from a table, on one thread, and its answers are as exact.
//
// One covariate may be adjusted. Its columns are sums of the table's, and so are their cosines.
class TableScreen {
 public:
  explicit TableScreen(const CosineTable& table);

  // `design` is the table's, apart from this covariate.
  void adjust(const Design& design, int covariate);
  void adjust_none() { adjusted_ = no_term.covariate; }

  // For the residual of `target` on the set. Leaves out the terms that the set uses.
  void list(Term target, const WorkingSet& set, const Query& query, Shortlist& shortlist);

 private:
  static constexpr int product_shift = 16;

  struct Part {
    const std::int16_t* cosines;
    std::int16_t factor;

    // The high half of the product, which is one instruction for many rows.
    std::int16_t at(Index row) const {
      return static_cast<std::int16_t>(cosines[row] * factor >> product_shift);
    }
  };

  double gather_parts(Term target, const WorkingSet& set, double largest);
  void sum_parts();

  const CosineTable& table_;
  int adjusted_ = no_term.covariate;
  std::vector<int> related_;
  Eigen::ArrayXXf shares_;  // partners x related_: the table's columns in each adjusted one
  Eigen::ArrayXf growth_;   // of the table's error, in each adjusted column
  CosineTable::Values adjusted_columns_;
  std::vector<Part> parts_;
  std::vector<std::int16_t> whole_sums_;
  Eigen::ArrayXf sums_;
  Eigen::ArrayXf adjusted_sums_;
};

}  // namespace sageggr
