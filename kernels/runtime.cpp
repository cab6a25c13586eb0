#include "kernels/runtime.hpp"

#include <pthread.h>
#include <sched.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <mutex>
#include <thread>

#include "kernels/detail/cuda.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/errors.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace insphere::kernels {
namespace {

struct Runtime {
  std::mutex mutex;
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
  if (std::getenv("OMP_NUM_THREADS") != nullptr) return omp_get_max_threads();
  cpu_set_t launcher_cores;
  const bool known = sched_getaffinity(getppid(), sizeof launcher_cores, &launcher_cores) == 0;
  const int allowed = omp_get_num_procs();
  return threads_for(placement, allowed, std::max(allowed, known ? CPU_COUNT(&launcher_cores) : 0));
#else
  return 1;
#endif
}

int choose_device([[maybe_unused]] Placement placement) {
#ifdef KOKKOS_ENABLE_CUDA
  int visible = 0;
  const cudaError_t status = cudaGetDeviceCount(&visible);
  if (status != cudaSuccess || visible == 0) {
    throw system_error(
        "no usable GPU ({}). This build needs one: check the driver and CUDA_VISIBLE_DEVICES, "
        "or use a CPU build",
        cudaGetErrorString(status));
  }
  return device_for(placement, visible);
#else
  return 0;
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
#ifdef _OPENMP
  omp_set_num_threads(1);
#endif
}

}  // namespace

void start(Placement placement) {
  Runtime& state = runtime();
  const std::lock_guard lock(state.mutex);
  if (state.started) return;
  if (!Kokkos::is_initialized()) {
    initialize_kokkos(choose_threads(placement), choose_device(placement));
    state.ours = true;
    std::atexit(stop);
  }
  const char* wanted = std::getenv("INSPHERE_KERNELS");
  if (wanted != nullptr && std::string(wanted) == "team") state.shape = Shape::team;
  pthread_atfork(nullptr, nullptr, run_serially_after_fork);
  state.thread = std::this_thread::get_id();
  state.started = true;
}

void stop() {
  if (!runtime().ours || !detail::may_launch()) return;
  runtime().ours = false;
  Kokkos::finalize();
}

bool detail::may_launch() { return kOnGpu || (!runtime().forked && runtime().thread == std::this_thread::get_id()); }

Shape shape() { return runtime().shape; }
void set_shape(Shape shape) { runtime().shape = detail::kOnGpu ? Shape::team : shape; }
bool on_gpu() { return detail::kOnGpu; }
std::string backend_name() { return detail::Space::name(); }
int thread_count() { return detail::may_launch() ? Kokkos::DefaultHostExecutionSpace().concurrency() : 1; }

void fence() {
  if (detail::kOnGpu) detail::Space().fence();
}

bool is_idle() {
#ifdef KOKKOS_ENABLE_CUDA
  const cudaError_t status = cudaStreamQuery(detail::Space().cuda_stream());
  if (status == cudaErrorNotReady) return false;
  detail::check(status, "cudaStreamQuery");
#endif
  return true;
}

double free_device_bytes() {
  std::size_t free = 0;
#ifdef KOKKOS_ENABLE_CUDA
  std::size_t total = 0;
  detail::check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
#endif
  return static_cast<double>(free);
}

void* stream() {
#ifdef KOKKOS_ENABLE_CUDA
  return detail::Space().cuda_stream();
#else
  return nullptr;
#endif
}

}  // namespace insphere::kernels
