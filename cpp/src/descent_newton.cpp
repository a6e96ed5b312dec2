// The Newton steps of Descent. With the signs fixed, the objective is smooth on the support.

#include <limits>

#include "sageggr/descent.hpp"

namespace sageggr {
namespace {

// Beyond this support, one dense factorisation would hold up Ctrl-C.
constexpr Index largest_newton_system = 1500;

}  // namespace

double Descent::newton_cost() const {
  Index size = 0;
  for (Index i = 0; i < set_count_; ++i) size += sets_[i].support_size();
  if (size > largest_newton_system) return std::numeric_limits<double>::infinity();
  const auto s = static_cast<double>(size);
  return s * s * s / 36 + 1.5 * s * s + 100;
}

// Newton steps come in runs on one support, so its Gram matrix is gathered once for each run.
void Descent::gather_support() {
  support_.clear();
  support_groups_.clear();
  for (const Group& group : groups_) {
    const Index begin = length(support_);
    for (Index i = group.begin; i < group.end; ++i) {
      if (members_[i].coefficient() != 0) support_.push_back(members_[i]);
    }
    if (length(support_) > begin) {
      support_groups_.push_back({begin, length(support_), group.weight});
    }
  }
  const Index size = length(support_);
  if (support_gram_.rows() < padded(size + 1)) {
    support_gram_.setZero(padded(size + 16), padded(size + 16));
    for (Vector* values : {&direction_, &step_, &support_gradient_, &in_group_}) {
      values->setZero(support_gram_.rows());
    }
  }
  for (Index j = 0; j < size; ++j) {
    const Member& member = support_[j];
    const double* from = member.set->gram.col(member.slot).data();
    double* to = support_gram_.col(j).data();
    for (Index i = j; i < size; ++i)
      to[i] = support_[i].set == member.set ? from[support_[i].slot] : 0;
    // Dependent columns then give a long step, which the first change of sign cuts short.
    to[j] *= 1 + 1e-11;
  }
}

[[gnu::flatten]] void Descent::build_newton_system() {
  const Index size = length(support_);
  system_.resize(size);
  // Above its floor the scale moves with the coefficients, which takes g g' / scale^2 off G.
  const bool scale_moves = settings_.scale_floor > 0 && scale_ > settings_.scale_floor;
  const double coupling = scale_moves ? 1 / square(scale_) : 0;
  const double element = scale_ * settings_.penalty.element;
  double* const gradient = support_gradient_.data();
  double* const in_group = in_group_.data();
  in_group_.setZero();
  for (Index j = 0; j < size; ++j) gradient[j] = support_[j].gradient();

  for (const Group& group : support_groups_) {
    double norm = 0;
    for (Index i = group.begin; i < group.end; ++i) {
      in_group[i] = support_[i].coefficient();
      norm += square(in_group[i]);
    }
    const double pull = scale_ * group.weight / std::sqrt(norm);
    // The norm curves across the group's ray alone, and a single member is all ray.
    const double across = group.end - group.begin > 1 ? pull : 0, along = across / norm;
    for (Index j = group.begin; j < group.end; ++j) {
      const double x = in_group[j], of_scale = coupling * gradient[j];
      const double* gram = &support_gram_(0, j);
      double* column = &system_(0, j);
      for (Index i = j / pack_rows * pack_rows; i < size; i += pack_rows) {
        Pack::Map(column + i) = Pack::Map(gram + i) - of_scale * Pack::Map(gradient + i) -
                                along * x * Pack::Map(in_group + i);
      }
      column[j] += across;
      direction_[j] = gradient[j] - std::copysign(element, x) - pull * x;
    }
  }
}

// Takes the step, stopping each coefficient at zero, if that lowers the objective.
bool Descent::try_newton_step(double fraction) {
  const Index size = length(support_);
  double penalty = 0;
  double penalty_change = 0;
  for (const Group& group : support_groups_) {
    double norm = 0;
    double new_norm = 0;
    for (Index i = group.begin; i < group.end; ++i) {
      const double x = support_[i].coefficient();
      const double moved = x + fraction * direction_[i];
      step_[i] = moved / x > 1e-12 ? moved - x : -x;
      norm += square(x);
      new_norm += square(x + step_[i]);
      penalty += settings_.penalty.element * std::abs(x);
      penalty_change += settings_.penalty.element * (std::abs(x + step_[i]) - std::abs(x));
    }
    penalty += group.weight * std::sqrt(norm);
    penalty_change += group.weight * (std::sqrt(new_norm) - std::sqrt(norm));
  }

  // The quadratic changes by the step times the mean of the gradients before and after it.
  double loss_change = 0;
  const double mean_square = settings_.scale_floor > 0 ? mean_square_residual() : 0;
  const auto shift = [&](double sign) {
    for (Index i = 0; i < size; ++i) loss_change -= step_[i] * support_[i].gradient() / 2;
    for (Index i = 0; i < size; ++i) move(support_[i], support_[i].coefficient() + sign * step_[i]);
    for (Index i = 0; i < size; ++i) loss_change -= step_[i] * support_[i].gradient() / 2;
  };
  shift(1);
  if (const double floor = settings_.scale_floor; floor > 0) {
    const auto loss = [floor](double q) {
      return q > square(floor) ? std::sqrt(q) : (q / floor + floor) / 2;
    };
    loss_change = loss(mean_square + 2 * loss_change) - loss(mean_square);
  }
  const double rounding = 1e-14 * (penalty + mean_square);
  if (loss_change + penalty_change <= rounding) return true;
  shift(-1);
  return false;
}

// Returns whether the full step was taken.
bool Descent::newton_step() {
  build_newton_system();
  const Index size = length(support_);
  if (!system_.solve(direction_.data())) return false;
  double fastest = 1;  // of the coefficients' approaches to zero
  for (Index i = 0; i < size; ++i) {
    fastest = std::max(fastest, -direction_[i] / support_[i].coefficient());
  }
  const double to_first_zero = 1 / fastest;
  // A very long step would leave rounding errors in the gradient when it is taken back.
  if (to_first_zero > 1e-3 && try_newton_step(1)) return true;
  const double fraction = to_first_zero < 1 ? to_first_zero : 0.5;
  if (!try_newton_step(fraction)) try_newton_step(fraction / 4);
  return false;
}

}  // namespace sageggr
