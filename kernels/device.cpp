#include "kernels/device.hpp"

#include <cstdlib>
#include <cstring>
#include <mutex>
#include <utility>
#include <vector>

#include "kernels/detail/cuda.hpp"
#include "kernels/detail/launch.hpp"
#include "kernels/detail/pool.hpp"

namespace insphere::kernels {

int choose_device(Placement placement, int visible, int current) {
  if (current != 0 || placement.means_device_zero) return current;
  // Slurm's comes last: under mpirun it numbers mpirun's daemons.
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_RANK", "MV2_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID",
                           "PALS_LOCAL_RANKID", "FLUX_TASK_LOCAL_ID", "SLURM_LOCALID"}) {
    if (const char* rank = std::getenv(name)) return std::abs(std::atoi(rank)) % visible;
  }
  return placement.node_rank % visible;
}

void reserve_for_short_arrays(std::size_t doubles) { detail::set_least_block(doubles * sizeof(double)); }

#ifdef KOKKOS_ENABLE_CUDA

using detail::check;

namespace {

constexpr std::size_t kPiece = std::size_t{2} << 20U;

// Copies fill it from the front, and it is free again whenever the stream has been waited for.
struct Staging {
  struct Arrival {
    std::shared_ptr<void> to;
    const char* from;
    std::size_t bytes;
  };

  // Room for at most a piece.
  char* take(std::size_t count) {
    constexpr std::size_t kAlignment = 256;
    if (bytes == nullptr) check(cudaMallocHost(&bytes, kStagingBytes), "cudaMallocHost");
    if (used + count > kStagingBytes) detail::wait_for_stream();
    return bytes + std::exchange(used, used + (count + kAlignment - 1) / kAlignment * kAlignment);
  }

  std::recursive_mutex mutex;
  char* bytes = nullptr;
  std::size_t used = 0;
  std::vector<Arrival> arrivals;
};

Staging& staging() {
  static auto* const kStaging = new Staging;  // The back end is stopped at exit, after static objects.
  return *kStaging;
}

void start_copy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  check(cudaMemcpyAsync(to, from, bytes, kind, static_cast<cudaStream_t>(stream())), "a copy or an earlier kernel");
}

}  // namespace

void detail::wait_for_stream() {
  const std::lock_guard lock(staging().mutex);
  check(cudaStreamSynchronize(static_cast<cudaStream_t>(stream())), "a kernel");
  for (const auto& [to, from, bytes] : std::exchange(staging().arrivals, {})) std::memcpy(to.get(), from, bytes);
  staging().used = 0;
}

// In pieces, so that one crosses the bus while the next is staged.
void detail::upload(void* to, const void* from, std::size_t bytes) {
  const std::lock_guard lock(staging().mutex);
  for (std::size_t done = 0; done < bytes; done += kPiece) {
    const std::size_t piece = std::min(kPiece, bytes - done);
    char* const staged = staging().take(piece);
    std::memcpy(staged, static_cast<const char*>(from) + done, piece);
    start_copy(static_cast<char*>(to) + done, staged, piece, cudaMemcpyHostToDevice);
  }
}

void detail::download_later(const std::shared_ptr<void>& to, const void* from, std::size_t bytes) {
  if (bytes > kPiece) return download(to.get(), from, bytes);
  const std::lock_guard lock(staging().mutex);
  char* const staged = staging().take(bytes);
  start_copy(staged, from, bytes, cudaMemcpyDeviceToHost);
  staging().arrivals.push_back({to, staged, bytes});
}

void detail::download(void* to, const void* from, std::size_t bytes) {
  start_copy(to, from, bytes, cudaMemcpyDeviceToHost);
  wait_for_stream();
}

void detail::copy_on_device(void* to, const void* from, std::size_t bytes) {
  start_copy(to, from, bytes, cudaMemcpyDefault);
}

const DeviceFacts& device_facts() {
  static const DeviceFacts kFacts = [] {
    const int number = detail::Space().cuda_device();
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, number), "cudaGetDeviceProperties");
    std::uint64_t hash = 0;
    for (const char byte : properties.uuid.bytes) hash = mix(hash + static_cast<unsigned char>(byte));
    int kilohertz = 0;
    int bits = 0;
    check(cudaDeviceGetAttribute(&kilohertz, cudaDevAttrMemoryClockRate, number), "cudaDeviceGetAttribute");
    check(cudaDeviceGetAttribute(&bits, cudaDevAttrGlobalMemoryBusWidth, number), "cudaDeviceGetAttribute");
    return DeviceFacts{number, properties.name, static_cast<double>(hash >> 12U), 2e3 * kilohertz * bits / 8};
  }();
  return kFacts;
}

double free_device_bytes() {
  std::size_t free = 0;
  std::size_t total = 0;
  check(cudaMemGetInfo(&free, &total), "cudaMemGetInfo");
  return static_cast<double>(free + detail::idle_pool_bytes());
}

void* stream() { return detail::Space().cuda_stream(); }

bool is_idle() {
  const cudaError_t status = cudaStreamQuery(detail::Space().cuda_stream());
  if (status != cudaErrorNotReady) check(status, "cudaStreamQuery");
  return status == cudaSuccess;
}

int detail::visible_devices() {
  int visible = 0;
  const cudaError_t status = cudaGetDeviceCount(&visible);
  if (status == cudaSuccess && visible > 0) return visible;
  throw Error(Error::Kind::system,
              std::string("no usable GPU (") + cudaGetErrorString(status) +
                  "). This build needs one: check the driver and CUDA_VISIBLE_DEVICES, or use a CPU build");
}

// With no usable GPU this fails too, and `visible_devices` says why.
int detail::current_device() {
  int number = 0;
  return cudaGetDevice(&number) == cudaSuccess ? number : 0;
}

bool detail::set_device(int number) { return cudaSetDevice(number) == cudaSuccess; }
bool detail::drain_device() { return cudaDeviceSynchronize() == cudaSuccess; }

#else

const DeviceFacts& device_facts() {
  static const DeviceFacts kNone;
  return kNone;
}

double free_device_bytes() { return 0; }
void* stream() { return nullptr; }
bool is_idle() { return true; }
int detail::visible_devices() { return 1; }
int detail::current_device() { return 0; }
bool detail::set_device(int /*number*/) { return true; }
bool detail::drain_device() { return true; }
void detail::upload(void* to, const void* from, std::size_t bytes) { std::memcpy(to, from, bytes); }
void detail::download(void* to, const void* from, std::size_t bytes) { std::memcpy(to, from, bytes); }
void detail::copy_on_device(void* to, const void* from, std::size_t bytes) { std::memcpy(to, from, bytes); }
void detail::download_later(const std::shared_ptr<void>& to, const void* from, std::size_t bytes) {
  download(to.get(), from, bytes);
}
void detail::wait_for_stream() {}

#endif

}  // namespace insphere::kernels
