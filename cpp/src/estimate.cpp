#include "sageggr/estimate.hpp"

namespace sageggr {
namespace {

// A sample with leverage this close to one is fitted exactly, and shows nothing of its noise.
constexpr double exact_fit = 1e-9;

}  // namespace

Estimate with_standard_error(double value, const Vector& a, const Refit& refit, bool robust,
                             Vector& influence, const SampleValues& out) {
  const Index n = a.size();
  const double weight = a.squaredNorm();
  const double noise = refit.noise_variance();
  const auto room = 1 - refit.leverage().array();
  influence = a.array() * refit.residual().array() / room.max(exact_fit);
  if (room.minCoeff() < exact_fit) {
    const bool rests_on_one = (room < exact_fit && a.array().square() > 1e-12 * weight).any();
    if (robust && rests_on_one) return {};
    influence = (room < exact_fit).select(0, influence);
  }

  Estimate estimate{value, influence.norm(), static_cast<double>(n - refit.rank()),
                    Status::estimated};
  if (!(estimate.std_err > 0 && noise > 0)) return {};
  if (robust) {
    estimate.df = std::min(estimate.df, square(weight) / a.cwiseAbs2().squaredNorm());
  } else {
    const double classical = std::sqrt(noise * weight);
    influence *= classical / estimate.std_err;
    estimate.std_err = classical;
  }
  if (out.influence) Vector::Map(out.influence, n) = influence;
  if (out.weights) Vector::Map(out.weights, n) = std::sqrt(noise) * a;
  return estimate;
}

}  // namespace sageggr
