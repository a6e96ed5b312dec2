#pragma once

#include <array>
#include <optional>

#include "sageggr/direction_finder.hpp"
#include "sageggr/estimate.hpp"
#include "sageggr/node_model.hpp"
#include "sageggr/paper_direction.hpp"

namespace sageggr {

// Debiases one coefficient at a time, on one thread.
class TermEstimator {
 public:
  // Directions are kept written out for so many neighbouring partners.
  static constexpr int partners_at_once = 6;

  explicit TermEstimator(const Problem& problem)
      : problem_(problem), design_(problem.design), is_weighted_(!problem.row_scales.isOnes(0)) {}
  TermEstimator(const TermEstimator&) = delete;

  // `direction` must outlive this estimator.
  Estimate calibrated(Term target, const NodeModel& model, const SparseDirection& direction);
  Estimate as_published(const Coefficient& wanted, const NodeModel& model, Runner& runner);

  // Of the last estimate, if it exists.
  const Vector& influence() const { return variance_.influence; }
  auto weights() const { return std::sqrt(noise_variance_) * a_.head(design_.samples()); }

 private:
  struct WrittenOut {
    const SparseDirection* direction = nullptr;
    Vector v;
  };

  const Vector& written_out(const SparseDirection& direction);
  void queue_controls(Term target, const NodeModel& model, const SparseDirection& direction);
  void queue(Term term);
  Estimate finish(double value, const Refit& refit);

  const Problem& problem_;
  const Design& design_;
  bool is_weighted_;
  std::optional<PaperDirection> paper_;
  std::array<WrittenOut, partners_at_once + 1> written_;
  std::vector<Term> controls_;
  Refit refit_;
  Vector a_;
  Variance variance_;
  double noise_variance_ = 0;
};

}  // namespace sageggr
