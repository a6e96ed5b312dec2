#pragma once

#include <cstdint>
#include <vector>

#include "sageggr/design.hpp"

namespace sageggr {

struct Gradient {
  Term term;
  double value;
};

// Terms with |gradient| above `threshold` are wanted, apart from those of `excluded_partner`.
// Covariate h may be passed over if the norm of its excesses is at most (*group_slack)[h].
struct Query {
  double threshold;
  int excluded_partner;
  const Vector* group_slack = nullptr;
};

// Answers a query from the whole gradient, in order of covariate.
void list_large(const Design& design, const Vector& gradient, const Query& query,
                std::vector<Gradient>& found);

// Here and below, `count` is a multiple of lane_count.
[[gnu::flatten]] inline float largest_size(const float* values, Index count) {
  Lanes largest = Lanes::Zero();
  for (Index i = 0; i < count; i += lane_count) largest = largest.max(Lanes::Map(values + i).abs());
  return largest.maxCoeff();
}

// The sum of squares by which |values| exceed `bar`.
[[gnu::flatten]] inline float squared_excess(const float* values, Index count, float bar) {
  Lanes sums = Lanes::Zero();
  for (Index i = 0; i < count; i += lane_count) {
    sums += (Lanes::Map(values + i).abs() - bar).max(0.0f).square();
  }
  return sums.sum();
}

// The terms that a bound on their gradients could not rule out, in order of covariate.
class Shortlist {
 public:
  void clear(const Design& design);
  Index size() const { return size_; }

  // |bounds| - bar bounds |gradient| - threshold for each partner, in multiples of `unit`.
  void consider(int covariate, const float* bounds, float bar, double unit, const Query& query) {
    const double slack = query.group_slack ? (*query.group_slack)[covariate] : 0;
    const bool is_ruled_out = slack > 0 ? squared_excess(bounds, rows_, bar) <= square(slack / unit)
                                        : largest_size(bounds, rows_) <= bar;
    if (!is_ruled_out) append(covariate, bounds, bar, query.excluded_partner);
  }

  // Computes the gradients in double precision, and keeps those above the threshold.
  void evaluate(const Design& design, const VectorView& residual, double threshold,
                std::vector<Gradient>& found);

 private:
  void append(int covariate, const float* bounds, float bar, int excluded_partner);

  int partners_ = 0;
  Index rows_ = 0;  // the partners and their padding
  Index size_ = 0;
  std::vector<Term> terms_;
  Vector weighted_;
};

// Finds the large entries of the gradient W' r / n without computing the rest.
//
// One scan keeps, in a byte per term, an upper bound on the cosine of each column with a reference
// residual. Any later r is c * reference + shift, so |w' r| <= |w| (|c| |reference| cosine +
// |shift|). Only terms whose bound passes the threshold are computed, in double precision. The
// answer is therefore exact; a new scan is made when it is cheaper than the candidates.
class GradientScreen {
 public:
  // Buffers that one thread can use for many screens.
  struct Workspace {
    Eigen::VectorXf unit;
    Eigen::ArrayXXf cosines;
    Eigen::ArrayXf bounds;
    Shortlist shortlist;
  };

  // Fills `found` in order of covariate.
  void find(const Design& design, const VectorView& residual, const Query& query, Workspace& work,
            std::vector<Gradient>& found);

  // The largest |gradient|.
  double largest(const Design& design, const VectorView& residual, int excluded_partner,
                 Workspace& work);

  void forget() { reference_.resize(0); }

 private:
  void scan(const Design& design, const VectorView& residual, Workspace& work);
  bool list_candidates(const Design& design, const VectorView& residual, const Query& query,
                       Index most, Workspace& work) const;

  Vector reference_;
  Eigen::Array<std::uint8_t, Eigen::Dynamic, Eigen::Dynamic> levels_;
};

}  // namespace sageggr
