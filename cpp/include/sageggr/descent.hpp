#pragma once

#include <vector>

#include "sageggr/runner.hpp"
#include "sageggr/small_system.hpp"
#include "sageggr/working_set.hpp"

namespace sageggr {

// Minimises the sum of some working sets' quadratics plus one penalty whose groups span the sets:
// coordinate descent finds the support, and Newton steps finish once it has settled.
class Descent {
 public:
  struct Settings {
    Penalty penalty;
    double tolerance;  // on the optimality conditions
    double budget;     // multiplications, roughly, before giving up
    // If positive, the single set regresses a response of unit mean square, and the penalty is
    // multiplied by the residual's root mean square, but by no less than this.
    double scale_floor = 0;
  };

  struct Outcome {
    bool converged;
    double violation;
    double scale;  // the factor on the penalty
    double work;
  };

  Outcome solve(WorkingSet* sets, Index count, const Settings& settings, Runner& runner);

 private:
  struct Member {
    WorkingSet* set;
    Index slot;

    double& coefficient() const { return set->coefficients[slot]; }
    double gradient() const { return set->gradient[slot]; }
    double gram(const Member& other) const { return set->gram(other.slot, slot); }
  };

  // A range of members_, in which the members of one set are neighbours.
  struct Group {
    Index begin;
    Index end;
    double weight;
  };

  struct Violation {
    double on_support = 0;
    double off_support = 0;
  };

  void collect_groups();
  double mean_square_residual() const;
  void update_scale();
  Violation violation() const;

  void sweep();
  void visit(const Group& group);
  void step_coordinates(const Group& group, double threshold, double ridge);
  void step_group(const Group& group, double norm);
  void move(const Member& member, double value);

  double newton_cost() const;
  bool newton_step();
  void gather_support();
  void build_newton_system();
  bool try_newton_step(double fraction);

  WorkingSet* sets_ = nullptr;
  Index set_count_ = 0;
  Settings settings_{};
  double scale_ = 1;
  double work_ = 0;
  bool signs_changed_ = false;

  std::vector<Member> members_;
  std::vector<Group> groups_;
  std::vector<Index> offsets_;
  std::vector<Member> moving_;
  std::vector<double> proposal_;

  std::vector<Member> support_;
  std::vector<Group> support_groups_;
  Matrix support_gram_;
  SmallSystem system_;
  Vector direction_;
  Vector step_;
  Vector support_gradient_;
  Vector in_group_;  // the coefficients of the groups so far, and then zeros
};

}  // namespace sageggr
