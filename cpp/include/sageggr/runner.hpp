#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>

#include "sageggr/types.hpp"

namespace sageggr {

// Runs the loops of one call on threads that end with each loop, so that forking stays safe.
class Runner {
 public:
  // `poll` is called now and then, on the constructing thread alone, and throws to stop the work.
  Runner(int threads, std::function<void()> poll);

  int threads() const { return threads_; }

  // Calls body(item, worker) for each item below `count`; worker is below threads().
  // The first exception stops all workers and is thrown again here.
  void for_each(Index count, const std::function<void(Index, int)>& body);

  // Long computations call this often. It throws once the work has been stopped.
  void checkpoint();

 private:
  void stop_with_current_exception();

  int threads_;
  std::function<void()> poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point last_poll_ = std::chrono::steady_clock::now();
  std::atomic<bool> stopped_{false};
  std::mutex mutex_;
  std::exception_ptr failure_;
};

}  // namespace sageggr
