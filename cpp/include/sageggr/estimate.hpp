#pragma once

#include <cstdint>
#include <limits>

#include "sageggr/types.hpp"

namespace sageggr {

enum class Status : std::int8_t { estimated, widened, not_estimable, not_converged };

struct Estimate {
  static constexpr double missing = std::numeric_limits<double>::quiet_NaN();

  double value = missing;
  double std_err = missing;
  double df = missing;
  Status status = Status::not_estimable;

  static Estimate failed(Status why) { return {missing, missing, missing, why}; }
  bool exists() const { return status == Status::estimated || status == Status::widened; }
};

// Where to write an estimate's values by sample, or by group if there are groups. Each is written
// only if its pointer is set.
struct SampleValues {
  double* influence = nullptr;  // of length std_err; inner products give covariances
  double* weights = nullptr;    // noise s.d. times a, for covariances under constant noise
};

}  // namespace sageggr
