// The Newton steps of Descent. With the signs fixed, the objective is smooth on the support.

#include <limits>

#include "sageggr/descent.hpp"

namespace sageggr {
namespace {

// Beyond this support, one dense factorisation would hold up Ctrl-C.
constexpr Index largest_newton_system = 1500;

// Solves A x = b in place from the lower triangle of A, which is overwritten. Most systems here
// have a few dozen rows, where this plain loop is several times faster than a blocked one.
bool solve_positive_definite(Eigen::Ref<Matrix> a, Eigen::Ref<Vector> b) {
  const Index size = b.size();
  for (Index j = 0; j < size; ++j) {
    double* column = a.col(j).data();
    Index k = 0;
    for (; k + 4 <= j; k += 4) {
      const double *c0 = &a(0, k), *c1 = &a(0, k + 1), *c2 = &a(0, k + 2), *c3 = &a(0, k + 3);
      const double f0 = c0[j], f1 = c1[j], f2 = c2[j], f3 = c3[j];
      for (Index i = j; i < size; ++i) {
        column[i] -= (f0 * c0[i] + f1 * c1[i]) + (f2 * c2[i] + f3 * c3[i]);
      }
    }
    for (; k < j; ++k) {
      const double* earlier = &a(0, k);
      const double factor = earlier[j];
      for (Index i = j; i < size; ++i) column[i] -= factor * earlier[i];
    }
    if (!(column[j] > 0)) return false;
    const double inverse_pivot = 1 / std::sqrt(column[j]);
    const double solved = b[j] *= inverse_pivot;
    for (Index i = j + 1; i < size; ++i) {
      column[i] *= inverse_pivot;
      b[i] -= solved * column[i];
    }
    column[j] = inverse_pivot;
  }
  for (Index j = size - 1; j >= 0; --j) {
    const Index below = size - j - 1;
    b[j] = (b[j] - a.col(j).tail(below).dot(b.tail(below))) * a(j, j);
  }
  return true;
}

}  // namespace

double Descent::newton_cost() const {
  Index size = 0;
  for (Index i = 0; i < set_count_; ++i) size += sets_[i].support_size();
  if (size > largest_newton_system) return std::numeric_limits<double>::infinity();
  const auto s = static_cast<double>(size);
  return s * s * s / 6 + 6 * s * s + 100;
}

void Descent::build_newton_system() {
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
  if (hessian_.rows() < size) {
    hessian_.resize(size + 16, size + 16);
    direction_.resize(size + 16);
    step_.resize(size + 16);
  }

  // Above its floor the scale moves with the coefficients, which takes g g' / scale^2 off G.
  const bool scale_moves = settings_.scale_floor > 0 && scale_ > settings_.scale_floor;
  for (Index j = 0; j < size; ++j) direction_[j] = support_[j].gradient();
  for (Index j = 0; j < size; ++j) {
    const Member& member = support_[j];
    const double factor = scale_moves ? direction_[j] / square(scale_) : 0;
    for (Index i = j; i < size; ++i) {
      const double gram = support_[i].set == member.set ? member.gram(support_[i]) : 0;
      hessian_(i, j) = gram - factor * direction_[i];
    }
    // Dependent columns then give a long step, which the first change of sign cuts short.
    hessian_(j, j) += 1e-11 * member.gram(member);
  }

  const double element = scale_ * settings_.penalty.element;
  for (const Group& group : support_groups_) {
    double norm = 0;
    for (Index i = group.begin; i < group.end; ++i) norm += square(support_[i].coefficient());
    const double pull = scale_ * group.weight / std::sqrt(norm);
    for (Index j = group.begin; j < group.end; ++j) {
      const double x = support_[j].coefficient();
      direction_[j] -= std::copysign(element, x) + pull * x;
      if (pull == 0 || group.end - group.begin == 1) continue;
      const double factor = pull * x / norm;
      hessian_(j, j) += pull;
      for (Index i = j; i < group.end; ++i) hessian_(i, j) -= factor * support_[i].coefficient();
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
  if (!solve_positive_definite(hessian_.topLeftCorner(size, size), direction_.head(size))) {
    return false;
  }
  double to_first_zero = 1;
  for (Index i = 0; i < size; ++i) {
    const double reach = -support_[i].coefficient() / direction_[i];
    if (reach > 0) to_first_zero = std::min(to_first_zero, reach);
  }
  // A very long step would leave rounding errors in the gradient when it is taken back.
  if (to_first_zero > 1e-3 && try_newton_step(1)) return true;
  const double fraction = to_first_zero < 1 ? to_first_zero : 0.5;
  if (!try_newton_step(fraction)) try_newton_step(fraction / 4);
  return false;
}

}  // namespace sageggr
