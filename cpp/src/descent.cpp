#include "sageggr/descent.hpp"

namespace sageggr {
namespace {

// What a visit to a coordinate costs beside its update of the gradient, in multiplications.
constexpr double visit_overhead = 60;

}  // namespace

Descent::Outcome Descent::solve(WorkingSet* sets, Index count, const Settings& settings,
                                Runner& runner) {
  sets_ = sets;
  set_count_ = count;
  settings_ = settings;
  work_ = 0;
  collect_groups();
  update_scale();

  // Newton's method is tried only after sweeps that cost as much, so it can never dominate.
  double work_at_newton = 0;
  bool newton_is_working = false;
  signs_changed_ = true;
  for (int round = 1;; ++round) {
    const Violation found = violation();
    const double worst = std::max(found.on_support, found.off_support);
    const bool converged = worst <= settings.tolerance;
    if (converged || !(work_ <= settings.budget)) return {converged, worst, scale_, work_};
    if (round % 16 == 0 || work_ > 1e7) runner.checkpoint();

    const double spent = work_ - work_at_newton;
    const bool support_is_settled = found.off_support < found.on_support;
    if (support_is_settled &&
        (newton_is_working || spent >= newton_cost() * (signs_changed_ ? 4 : 0.5))) {
      if (!newton_is_working) gather_support();
      signs_changed_ = false;
      newton_is_working = newton_step() && !signs_changed_;
      work_ += newton_cost();
      work_at_newton = work_;
    } else {
      newton_is_working = false;
      sweep();
      // A check costs half a sweep, and is wasted while a large fit is far from its end.
      if (set_count_ > 1 && worst > 30 * settings.tolerance) sweep();
    }
    update_scale();
  }
}

void Descent::collect_groups() {
  offsets_.clear();
  for (const WorkingSet* set = sets_; set != sets_ + set_count_; ++set) {
    for (const Term term : set->terms) {
      if (term.covariate >= length(offsets_)) offsets_.resize(term.covariate + 1, 0);
      ++offsets_[term.covariate];
    }
  }
  groups_.clear();
  Index total = 0;
  for (int covariate = 0; covariate < length(offsets_); ++covariate) {
    const Index size = offsets_[covariate];
    if (size > 0) {
      groups_.push_back({total, total + size, settings_.penalty.group_weight(covariate)});
    }
    offsets_[covariate] = total;
    total += size;
  }
  members_.resize(total);
  for (WorkingSet* set = sets_; set != sets_ + set_count_; ++set) {
    for (Index slot = 0; slot < set->size(); ++slot) {
      members_[offsets_[set->terms[slot].covariate]++] = {set, slot};
    }
  }
}

double Descent::mean_square_residual() const {
  const Index size = sets_->size();
  return 1 -
         sets_->coefficients.head(size).dot(sets_->linear.head(size) + sets_->gradient.head(size));
}

void Descent::update_scale() {
  const double floor = settings_.scale_floor;
  scale_ = floor > 0 ? std::sqrt(std::max(mean_square_residual(), square(floor))) : 1;
}

Descent::Violation Descent::violation() const {
  const double element = scale_ * settings_.penalty.element;
  Violation worst;
  for (const Group& group : groups_) {
    double norm = 0;
    double excess = 0;
    for (Index i = group.begin; i < group.end; ++i) {
      const double x = members_[i].coefficient();
      norm += square(x);
      if (x == 0) excess += square(soft_threshold(members_[i].gradient(), element));
    }
    const double weight = scale_ * group.weight;
    if (excess > 0) {
      worst.off_support = std::max(worst.off_support, std::sqrt(excess) - (norm > 0 ? 0 : weight));
    }
    if (norm == 0) continue;
    const double pull = weight / std::sqrt(norm);
    for (Index i = group.begin; i < group.end; ++i) {
      const double x = members_[i].coefficient();
      if (x == 0) continue;
      const double gap = members_[i].gradient() - std::copysign(element, x) - pull * x;
      worst.on_support = std::max(worst.on_support, std::abs(gap));
    }
  }
  return worst;
}

void Descent::move(const Member& member, double value) {
  const double old = member.coefficient();
  if (value == old) return;
  if (value * old <= 0) signs_changed_ = true;
  member.set->move(member.slot, value - old);
  member.coefficient() = value;
  work_ += visit_overhead + static_cast<double>(member.set->size());
}

void Descent::sweep() {
  signs_changed_ = false;
  work_ += visit_overhead + static_cast<double>(members_.size());
  for (const Group& group : groups_) visit(group);
}

// Where the penalty does not separate, the group's norm is replaced by the quadratic that touches
// it from above. That never reaches zero, so a group in which it outweighs the loss needs more.
void Descent::visit(const Group& group) {
  const double element = scale_ * settings_.penalty.element;
  const double weight = scale_ * group.weight;
  if (weight == 0 || group.end - group.begin == 1)
    return step_coordinates(group, element + weight, 0);
  double norm = 0;
  for (Index i = group.begin; i < group.end; ++i) norm += square(members_[i].coefficient());
  norm = std::sqrt(norm);
  const Member& first = members_[group.begin];
  if (norm * first.gram(first) > weight) return step_coordinates(group, element, weight / norm);
  step_group(group, norm);
}

// Exact coordinate steps, under the penalty threshold * |x| + ridge * x^2 / 2.
void Descent::step_coordinates(const Group& group, double threshold, double ridge) {
  for (Index i = group.begin; i < group.end; ++i) {
    const Member& member = members_[i];
    const double curvature = member.gram(member);
    const double pull = member.gradient() + curvature * member.coefficient();
    move(member, soft_threshold(pull, threshold) * (1 / (curvature + ridge)));
  }
}

// First a shape for the group, then the best multiple of it, which has a closed form because the
// penalty is linear along a ray; that multiple may be zero. A group at zero takes the shape of its
// thresholded gradient. Any other takes coordinate steps.
void Descent::step_group(const Group& group, double norm) {
  const double element = scale_ * settings_.penalty.element;
  const double weight = scale_ * group.weight;
  const double ridge = norm > 0 ? weight / norm : 0;

  moving_.clear();
  proposal_.clear();
  double gain = 0;
  double curvature = 0;
  double proposal_norm = 0;
  Index first_of_set = 0;
  for (Index i = group.begin; i < group.end; ++i) {
    const Member& member = members_[i];
    if (!moving_.empty() && moving_.back().set != member.set) first_of_set = length(moving_);
    double before = 0;
    double after = 0;
    for (Index j = first_of_set; j < length(moving_); ++j) {
      const double gram = member.gram(moving_[j]);
      before += gram * moving_[j].coefficient();
      after += gram * proposal_[j];
    }
    const double own = member.gram(member);
    const double pull = member.gradient() + own * member.coefficient() + before;
    const double x = norm > 0 ? soft_threshold(pull - after, element) / (own + ridge)
                              : soft_threshold(pull, element);
    if (x == 0 && member.coefficient() == 0) continue;

    // The gain is x' (gradient with the whole group at zero) less the element penalty.
    gain += x * pull - element * std::abs(x) + member.coefficient() * after;
    curvature += x * (own * x + 2 * after);
    proposal_norm += square(x);
    moving_.push_back(member);
    proposal_.push_back(x);
  }
  gain -= weight * std::sqrt(proposal_norm);
  const double multiple = gain <= 0 ? 0 : curvature > 0 ? gain / curvature : 1;
  for (Index j = 0; j < length(moving_); ++j) move(moving_[j], multiple * proposal_[j]);
}

}  // namespace sageggr
