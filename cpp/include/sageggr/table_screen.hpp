#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "sageggr/cosine_table.hpp"
#include "sageggr/working_set.hpp"

namespace sageggr {

// Does the work of GradientScreen from a table, on one thread, and its answers are as exact.
//
// One covariate may be adjusted. Its columns are sums of the table's, and so are their cosines.
// A query that excludes no partner is the reference for those that follow: they pass over the
// covariates that were further from entering than the residual has moved since.
class TableScreen {
 public:
  explicit TableScreen(const CosineTable& table);

  // `design` is the table's, apart from this covariate.
  void adjust(const Design& design, int covariate);
  void adjust_none();

  // `residual` is that of `target` on the set. The terms that the set uses are left out. The query
  // has a group slack, which is in the same ratio to the threshold on every call.
  void list(Term target, const WorkingSet& set, const VectorView& residual, const Query& query,
            Shortlist& shortlist);

 private:
  static constexpr int product_shift = 16;

  // A column of cosines, and its coefficient in the gradient.
  struct Part {
    const std::int16_t* cosines;
    std::int16_t factor;

    // The high half of the product, which is one instruction for many rows.
    std::int16_t at(Index row) const {
      return static_cast<std::int16_t>(cosines[row] * factor >> product_shift);
    }
  };

  // What the reference's bounds mean. Most references are replaced before their headroom is needed.
  struct Unmeasured {
    int covariate;
    float bar;
    double unit;
    double threshold;
    Vector group_slack;
  };

  void choose_covariates(const VectorView& residual, const Query& query);
  double gather_parts(Term target, const WorkingSet& set, double largest);
  void sum_parts(Index first_row, Index rows);
  void bound_gradients(float margin);
  void find_headroom();

  const CosineTable& table_;
  int adjusted_ = no_term.covariate;
  std::vector<int> related_;
  Eigen::ArrayXXf shares_;  // partners x related_: the table's columns in each adjusted one
  Eigen::ArrayXf growth_;   // of the table's error, in each adjusted column
  CosineTable::Values adjusted_columns_;

  // Both are in multiples of the reference's threshold.
  Vector reference_;
  Eigen::ArrayXd headroom_;  // by how much all of a covariate's gradients could grow
  std::optional<Unmeasured> unmeasured_;

  std::vector<int> chosen_;
  std::vector<Part> parts_;
  std::vector<std::int16_t> sums_;
  Eigen::ArrayXXf bounds_;  // laid out as Design::norms(); only the chosen covariates' are set
  Eigen::ArrayXf adjusted_sums_;
};

}  // namespace sageggr
