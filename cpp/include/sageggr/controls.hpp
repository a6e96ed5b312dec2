#pragma once

#include <vector>

#include "sageggr/node_model.hpp"
#include "sageggr/working_set.hpp"

namespace sageggr {

// The partners whose baseline edges, if missed, would leak into `target`. `nodewise` is the lasso
// of the target's column on the other columns.
std::vector<int> carried_baselines(const Design& design, Term target, const WorkingSet& nodewise);

// Lists the terms that the penalised fit did not select, but whose omission could bias `target`.
void choose_controls(const NodeModel& model, Term target, const std::vector<int>& baselines,
                     std::vector<Term>& controls);

}  // namespace sageggr
