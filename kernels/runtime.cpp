#include "kernels/runtime.hpp"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "insphere/error.hpp"
#include "kernels/detail/blas.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/pool.hpp"
#include "kernels/device.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace insphere::kernels {
namespace {

struct Runtime {
  std::mutex mutex;
  std::recursive_mutex turn;
  bool started = false;
  bool ours = false;
  bool forked = false;
  std::thread::id thread;
  std::atomic<Shape> shape{detail::kOnGpu ? Shape::team : Shape::host};
};

Runtime& runtime() {
  static Runtime instance;
  return instance;
}

int choose_threads([[maybe_unused]] Placement placement) {
#ifdef _OPENMP
  if (const char* wanted = std::getenv("OMP_NUM_THREADS")) return std::max(std::atoi(wanted), omp_get_max_threads());
  cpu_set_t launcher_cores;
  const bool known = sched_getaffinity(getppid(), sizeof launcher_cores, &launcher_cores) == 0;
  const int allowed = omp_get_num_procs();
  return threads_for(placement, allowed, std::max(allowed, known ? CPU_COUNT(&launcher_cores) : 0));
#else
  return 1;
#endif
}

int allowed_threads() {
#ifdef _OPENMP
  return omp_get_max_threads();
#else
  return 1;
#endif
}

void allow_threads([[maybe_unused]] int count) {
#ifdef _OPENMP
  omp_set_num_threads(count);
#endif
}

void initialize_kokkos(int threads, int device) {
#if KOKKOS_VERSION >= 30700
  Kokkos::initialize(
      Kokkos::InitializationSettings().set_num_threads(threads).set_device_id(device).set_disable_warnings(true));
#else
  Kokkos::InitArguments arguments;
  arguments.num_threads = threads;
  arguments.device_id = device;
  arguments.disable_warnings = true;
  Kokkos::initialize(arguments);
#endif
}

// OpenMP's threads do not survive a fork, and waiting for them would hang the child.
void run_serially_after_fork() {
  runtime().forked = true;
  allow_threads(1);
}

}  // namespace

void start(Placement placement, int device) {
  Runtime& state = runtime();
  const std::lock_guard lock(state.mutex);
  if (!state.started && !Kokkos::is_initialized()) {
    const int visible = detail::visible_devices();
    if (detail::kOnGpu && device >= visible)
      throw Error(Error::Kind::input,
                  "there is no device " + std::to_string(device) + ": " + std::to_string(visible) + " are visible");
    const int current = detail::current_device();
    const int threads = allowed_threads();
    initialize_kokkos(choose_threads(placement), device >= 0 ? device : choose_device(placement, visible, current));
    allow_threads(std::min(threads, allowed_threads()));
    state.ours = true;
    std::atexit(stop);
  }
  if (detail::kOnGpu && device >= 0 && device != device_facts().number) {
    throw Error(Error::Kind::input, "device " + std::to_string(device) +
                                        " cannot be used, since this process already uses device " +
                                        std::to_string(device_facts().number));
  }
  if (state.started) return;
  const char* wanted = std::getenv("INSPHERE_KERNELS");
  if (wanted != nullptr && std::string(wanted) == "team") state.shape = Shape::team;
  pthread_atfork(nullptr, nullptr, run_serially_after_fork);
  state.thread = std::this_thread::get_id();
  const Turn turn;
  detail::start_libraries();
  state.started = true;
}

// Kokkos would throw on a device that has failed.
void stop() {
  if (!runtime().ours || !detail::may_launch()) return;
  runtime().ours = false;
  if (!detail::set_device(device_facts().number) || !detail::drain_device()) return;
  detail::trim_pool(0);
  Kokkos::finalize();
}

Turn::Turn(int threads) : device_(device_facts().number), earlier_threads_(allowed_threads()) {
  if (threads > 0) allow_threads(std::min(threads, earlier_threads_));
  if (detail::kOnGpu) runtime().turn.lock();
}

Turn::~Turn() {
  if (detail::kOnGpu) {
    if (std::uncaught_exceptions() == 0) detail::trim_pool(detail::kPoolReserve);
    runtime().turn.unlock();
  }
  allow_threads(earlier_threads_);
}

bool detail::may_launch() { return kOnGpu || (!runtime().forked && runtime().thread == std::this_thread::get_id()); }

Shape shape() { return runtime().shape; }
void set_shape(Shape shape) { runtime().shape = detail::kOnGpu ? Shape::team : shape; }
bool on_gpu() { return detail::kOnGpu; }
std::string backend_name() { return detail::Space::name(); }

int thread_count() { return detail::may_launch() ? std::min(detail::all_threads(), allowed_threads()) : 1; }

void fence() { detail::wait_for_stream(); }

}  // namespace insphere::kernels
