#pragma once

#include <optional>
#include <vector>

#include "sageggr/estimate.hpp"
#include "sageggr/extension.hpp"
#include "sageggr/paper_direction.hpp"

namespace sageggr {

// Debiases one coefficient at a time, on one thread.
class TermEstimator {
 public:
  // Directions are kept written out for so many neighbouring partners.
  static int partners_at_once(const Problem& problem);

  explicit TermEstimator(const Problem& problem);
  TermEstimator(const TermEstimator&) = delete;

  // `direction` must outlive this estimator.
  Estimate calibrated(const NodeModel& model, const SparseDirection& direction);
  Estimate as_published(const Coefficient& wanted, const NodeModel& model, Runner& runner);

  // Of the last estimate, if it exists. There are weights only if the variance is not robust.
  auto influence() const {
    return variance_.influence.head(problem_.groups.count(design_.samples()));
  }
  auto weights() const { return std::sqrt(noise_variance_) * a_.head(design_.samples()); }

 private:
  const TermColumns& written_out(const SparseDirection& direction);
  const Refit& base_refit(Term target, const NodeModel& model, const TermColumns& columns);

  template <int count>
  std::optional<Estimate> in_one_pass(const Extension<count>& extension);

  // These leave the whole refit in refit_, and its weights in a_.
  template <int count>
  void write_out(const Extension<count>& extension, const Refit& base);
  Estimate one_by_one(const Refit& base, const TermColumns& columns, const NodeModel& model);

  Estimate from_refit(double value, const NodeModel& model);
  Estimate finish(double value, const Refit& refit);

  const Problem& problem_;
  const Design& design_;
  std::optional<PaperDirection> paper_;
  std::vector<TermColumns> written_;
  std::vector<Index> places_;
  Vector room_;
  Matrix axes_;
  Refit refit_;
  Vector a_;
  Variance variance_;
  double noise_variance_ = 0;
};

}  // namespace sageggr
