#pragma once

#include <vector>

#include "sageggr/design.hpp"
#include "sageggr/gradient_screen.hpp"

namespace sageggr {

// One regression on a few terms: the quadratic x' G x / 2 - c' x, with G = W' W / n.
// The arrays may be longer than size(); the rest is spare room.
struct WorkingSet {
  std::vector<Term> terms;
  Matrix gram;
  Vector linear;
  Vector coefficients;
  Vector gradient;  // c - G x

  Index size() const { return length(terms); }
  Index support_size() const { return (coefficients.head(size()).array() != 0).count(); }
  bool contains(Term term) const;

  // Appends a term with coefficient zero, given its entry of the current gradient.
  void add(const Design& design, const Gradient& entry);

  // Appends the largest `most` of `entries`, and reorders them.
  void add_largest(const Design& design, std::vector<Gradient>& entries, Index most);

  // Becomes the given slots of `source`, in rising order. `source` may be this set.
  void assign(const WorkingSet& source, const std::vector<Index>& slots);

  // Becomes another set, less one partner's terms.
  void assign_without(const WorkingSet& source, int partner);

  // Drops the terms at zero whose |gradient| is below `threshold`.
  void prune(double threshold);

  void move(Index slot, double step) {
    coefficients[slot] += step;
    const double* column = gram.col(slot).data();
    double* values = gradient.data();
    for (Index i = 0, count = size(); i < count; i += pack_rows) {
      Pack::Map(values + i) -= step * Pack::Map(column + i);
    }
  }

  // Subtracts W x from `response`.
  void subtract_fitted(const Design& design, Vector& response) const;

  // Subtracts W' W x / n from `products`, which has an entry for every column of the design.
  void subtract_fitted_gram(const Design& design, Vector& products) const;

 private:
  void reserve(Index capacity);
  void remove(Index slot);

  Vector column_;
};

// A group at zero stays there while the norm of its gradients' excesses over the element penalty is
// within the group's weight: that is its slack. A group that any of the sets uses has none.
void find_group_slack(const Design& design, const WorkingSet* sets, Index count,
                      const Penalty& penalty, Vector& slack);

// Finds, for a single regression, the terms outside its working set that violate optimality.
class ViolationFinder {
 public:
  // `penalty` is the one in force. The term `held` is no candidate, nor is any of the partner's.
  // search(query, workspace, found) lists the large gradients, as GradientScreen::find does.
  template <class Search>
  std::vector<Gradient>& find(const Design& design, const WorkingSet& set, const Penalty& penalty,
                              double tolerance, int excluded_partner, Term held, Search&& search) {
    find_group_slack(design, &set, 1, penalty, slack_);
    search(Query{penalty.element, excluded_partner, &slack_}, work_, large_);
    keep_violators(set, penalty, tolerance, held);
    return violators_;
  }

 private:
  void keep_violators(const WorkingSet& set, const Penalty& penalty, double tolerance, Term held);

  GradientScreen::Workspace work_;
  Vector slack_;
  std::vector<Gradient> large_;
  std::vector<Gradient> violators_;
};

}  // namespace sageggr
