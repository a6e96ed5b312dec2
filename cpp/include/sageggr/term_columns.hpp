#pragma once

#include <vector>

#include "sageggr/direction_finder.hpp"
#include "sageggr/node_model.hpp"

namespace sageggr {

// What a direction brings to a node's refit, written out and padded: its controls, the term's own
// column w, and last the direction v. Nodes that share the direction share these too.
class TermColumns {
 public:
  // Does nothing if they are this direction's already, so the direction must outlive them.
  void write(const Problem& problem, const SparseDirection& direction);

  // Lists the places of all but the controls that the model has selected.
  void choose(const NodeModel& model, std::vector<Index>& places) const;

  const double* operator[](Index place) const { return columns_[place]; }
  double product(Index a, Index b) const { return products_(a, b); }

 private:
  void write_controls(const Problem& problem);
  Vector& new_column(Index rows);

  const SparseDirection* direction_ = nullptr;
  Columns columns_;
  std::vector<Vector> own_;
  Index own_count_ = 0;
  Matrix products_;
};

}  // namespace sageggr
