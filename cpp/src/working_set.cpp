#include "sageggr/working_set.hpp"

#include <utility>

namespace sageggr {
namespace {

// The Gram matrix grows with the square, and a hard direction can have thousands of terms.
constexpr Index most_spare_slots = 64;

}  // namespace

bool WorkingSet::contains(Term term) const {
  return std::find(terms.begin(), terms.end(), term) != terms.end();
}

void WorkingSet::reserve(Index capacity) {
  if (capacity <= gram.rows()) return;
  // A multiple of eight keeps every column of the Gram matrix aligned, and lets move() run over.
  capacity = round_up(capacity + std::min(capacity / 2, most_spare_slots), 8);
  gram.conservativeResizeLike(Matrix::Zero(capacity, capacity));
  linear.conservativeResize(capacity);
  coefficients.conservativeResize(capacity);
  gradient.conservativeResizeLike(Vector::Zero(capacity));
}

void WorkingSet::add(const Design& design, const Gradient& entry) {
  const Index slot = size();
  reserve(slot + 1);
  terms.push_back(entry.term);
  auto products = gram.col(slot).head(slot + 1);
  if (design.has_gram()) {
    const auto known = design.gram(entry.term);
    for (Index i = 0; i <= slot; ++i) products[i] = known[design.position(terms[i])];
  } else {
    design.write_column(entry.term, column_);
    design.correlate(terms.data(), slot + 1, column_, products.data());
  }
  gram.row(slot).head(slot) = products.head(slot);
  coefficients[slot] = 0;
  gradient[slot] = entry.value;
  linear[slot] = entry.value + gram.col(slot).head(slot).dot(coefficients.head(slot));
}

void WorkingSet::add_largest(const Design& design, std::vector<Gradient>& entries, Index most) {
  const auto last = entries.begin() + std::min(most, length(entries));
  std::nth_element(entries.begin(), last, entries.end(), [](const Gradient& a, const Gradient& b) {
    return std::abs(a.value) > std::abs(b.value);
  });
  reserve(size() + (last - entries.begin()));
  std::for_each(entries.begin(), last, [&](const Gradient& entry) { add(design, entry); });
}

void WorkingSet::assign(const WorkingSet& source, const std::vector<Index>& slots) {
  const Index count = length(slots);
  reserve(count);
  if (size() < count) terms.resize(count);
  for (Index j = 0; j < count; ++j) {
    terms[j] = source.terms[slots[j]];
    linear[j] = source.linear[slots[j]];
    coefficients[j] = source.coefficients[slots[j]];
    const double* from = source.gram.col(slots[j]).data();
    double* to = gram.col(j).data();
    for (Index i = 0; i < count; ++i) to[i] = from[slots[i]];
  }
  terms.resize(count);
  gradient.head(count) = linear.head(count);
  for (Index j = 0; j < count; ++j) {
    if (coefficients[j] != 0) move(j, std::exchange(coefficients[j], 0));
  }
}

void WorkingSet::assign_without(const WorkingSet& source, int partner) {
  reserve(source.size());
  terms = source.terms;
  for (Index j = 0; j < size(); ++j) {
    for (Index i = 0; i < size(); i += pack_rows) {
      Pack::Map(&gram(i, j)) = Pack::Map(&source.gram(i, j));
    }
  }
  linear.head(size()) = source.linear.head(size());
  coefficients.head(size()) = source.coefficients.head(size());
  gradient.head(size()) = source.gradient.head(size());
  for (Index slot = size() - 1; slot >= 0; --slot) {
    if (terms[slot].partner == partner) remove(slot);
  }
}

// The last term takes its place.
void WorkingSet::remove(Index slot) {
  move(slot, -coefficients[slot]);
  const Index last = size() - 1;
  terms[slot] = terms[last];
  for (Vector* values : {&linear, &coefficients, &gradient}) (*values)[slot] = (*values)[last];
  gram.col(slot).head(size()) = gram.col(last).head(size());
  gram.row(slot).head(last) = gram.row(last).head(last);
  terms.pop_back();
}

void WorkingSet::prune(double threshold) {
  std::vector<Index> kept;
  for (Index i = 0; i < size(); ++i) {
    if (coefficients[i] != 0 || std::abs(gradient[i]) >= threshold) kept.push_back(i);
  }
  assign(*this, kept);
}

void WorkingSet::subtract_fitted(const Design& design, Vector& response) const {
  for (Index i = 0; i < size(); ++i) {
    if (coefficients[i] != 0) response -= coefficients[i] * design.column(terms[i]);
  }
}

void WorkingSet::subtract_fitted_gram(const Design& design, Vector& products) const {
  for (Index i = 0; i < size(); ++i) {
    if (coefficients[i] != 0) products -= coefficients[i] * design.gram(terms[i]);
  }
}

void find_group_slack(const Design& design, const WorkingSet* sets, Index count,
                      const Penalty& penalty, Vector& slack) {
  slack.setConstant(design.groups(), penalty.group);
  slack[0] = penalty.group_weight(0);
  for (const WorkingSet* set = sets; set != sets + count; ++set) {
    for (Index i = 0; i < set->size(); ++i) {
      if (set->coefficients[i] != 0) slack[set->terms[i].covariate] = 0;
    }
  }
}

void ViolationFinder::keep_violators(const WorkingSet& set, const Penalty& penalty,
                                     double tolerance, Term held) {
  violators_.clear();
  for (auto entry = large_.begin(); entry != large_.end();) {
    const int covariate = entry->term.covariate;
    const Index before = length(violators_);
    const double slack = slack_[covariate];
    double excess = 0;
    for (; entry != large_.end() && entry->term.covariate == covariate; ++entry) {
      if (entry->term == held) continue;
      const bool outside = !set.contains(entry->term);
      if (outside) violators_.push_back(*entry);
      if (outside || slack > 0) excess += square(std::abs(entry->value) - penalty.element);
    }
    if (excess <= square(slack + tolerance)) violators_.resize(before);
  }
}

}  // namespace sageggr
