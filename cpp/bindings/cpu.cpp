// Built with the baseline flags, so that it can say which of the other modules may be loaded.

#include <pybind11/pybind11.h>

PYBIND11_MODULE(_cpu, module) {
  module.def("instruction_sets", [] {
    pybind11::list names;
    names.append("generic");
#ifdef SAGEGGR_X86_VARIANTS
    // These also check that the operating system saves the wide registers.
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
      names.append("avx2");
      if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
          __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw")) {
        names.append("avx512");
      }
    }
#endif
    return names;
  });
}
