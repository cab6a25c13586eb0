// The calls of the CUDA runtime. One that is not here ends the program, as an undefined symbol.
#include <cuda_runtime_api.h>

#include <cstring>
#include <memory>

#include "tests/emulator/grid.hpp"
#include "tests/emulator/memory.hpp"
#include "tests/emulator/module.hpp"

namespace {

using emulator::device;
using emulator::require;
using emulator::Word;

struct Registry {
  std::map<const void*, std::pair<emulator::Module*, std::string>> symbols;  // By the address of the host's twin.
  std::vector<emulator::Shape> shapes;
  cudaError_t last_error = cudaSuccess;
};

Registry& registry() {
  static auto* const kRegistry = new Registry;
  return *kRegistry;
}

const emulator::Kernel& kernel_of(const void* function) {
  const auto& [module, name] = registry().symbols.at(function);
  return module->kernel(name);
}

cudaError_t noted(cudaError_t status) { return status == cudaSuccess ? status : registry().last_error = status; }

bool is_on_device(const void* address) {
  const emulator::Allocation* found = emulator::allocation_at(reinterpret_cast<Word>(address));
  return found != nullptr && !found->is_pinned;
}

// Even pageable memory is read or written only once the copy runs, as where the GPU shares the host's page tables.
cudaError_t enqueue_copy(void* to, const void* from, std::size_t count) {
  if (is_on_device(to) != is_on_device(from)) {
    device().counts[is_on_device(to) ? "bytes_to_device" : "bytes_to_host"] += count;
    ++device().counts["copies"];
  }
  const auto behind = [count, on_device = std::pair(is_on_device(to), is_on_device(from))](const void* address,
                                                                                           bool is_to) {
    return (is_to ? on_device.first : on_device.second) ? emulator::reach(address, count, "a copy")
                                                        : const_cast<void*>(address);
  };
  if (count > 0) device().enqueue([=] { std::memcpy(behind(to, true), behind(from, false), count); });
  return device().broken;
}

char* address_of(const void* symbol) {
  const auto& [module, name] = registry().symbols.at(symbol);
  return module->variable(name);
}

bool is_within_limits(const emulator::Shape& shape, const emulator::Kernel& kernel) {
  const Word threads = Word{shape.block.x} * shape.block.y * shape.block.z;
  return threads > 0 && threads <= kernel.most_threads && shape.block.z <= 64 && shape.grid.x - 1 < 0x7fffffffU &&
         shape.grid.y - 1 < 0xffffU && shape.grid.z - 1 < 0xffffU &&
         shape.shared_bytes + kernel.shared_bytes <= emulator::kMostSharedBytes;
}

}  // namespace

// These are CUDA's names.
// NOLINTBEGIN(clang-diagnostic-reserved-identifier,readability-inconsistent-declaration-parameter-name)
extern "C" {

// What nvcc's generated code calls.

void** __cudaRegisterFatBinary(void* wrapper) { return reinterpret_cast<void**>(new emulator::Module(wrapper)); }
void __cudaRegisterFatBinaryEnd(void** /*module*/) {}
void __cudaUnregisterFatBinary(void** /*module*/) {}
char __cudaInitModule(void** /*module*/) { return 1; }

void __cudaRegisterFunction(void** module, const char* twin, char* /*function*/, const char* name, ...) {
  registry().symbols[twin] = {reinterpret_cast<emulator::Module*>(module), name};
}

void __cudaRegisterVar(void** module, const char* twin, char* /*address*/, const char* name, ...) {
  registry().symbols[twin] = {reinterpret_cast<emulator::Module*>(module), name};
}

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t shared_bytes, cudaStream_t stream) {
  require(stream == nullptr, "only the default stream is emulated");
  registry().shapes.push_back({grid, block, shared_bytes});
  return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared_bytes, cudaStream_t* stream) {
  const emulator::Shape shape = registry().shapes.back();
  registry().shapes.pop_back();
  std::tie(*grid, *block, *shared_bytes, *stream) = std::tuple(shape.grid, shape.block, shape.shared_bytes, nullptr);
  return cudaSuccess;
}

cudaError_t __cudaGetKernel(const void** kernel, const void* function) { return *kernel = function, cudaSuccess; }

cudaError_t __cudaLaunchKernel(const void* function, dim3 grid, dim3 block, void** arguments, std::size_t shared_bytes,
                               cudaStream_t /*stream*/) {
  emulator::require_own_device();
  const emulator::Kernel& kernel = kernel_of(function);
  const emulator::Shape shape{grid, block, shared_bytes};
  // A GPU would only set the last error, which programs often fail to read.
  require(is_within_limits(shape, kernel),
          "{} is launched beyond the limits: {} blocks of {} x {} x {}, {} shared bytes", kernel.name, grid.x, block.x,
          block.y, block.z, shared_bytes);
  std::vector<char> parameters(kernel.parameter_bytes);
  for (const auto& [offset, size] : kernel.parameters) std::memcpy(&parameters[offset], *arguments++, size);
  ++device().counts["launches"];
  if (device().fails("LAUNCH")) device().enqueue([] { device().broken = cudaErrorLaunchFailure; });
  device().enqueue([=, &kernel]() mutable { emulator::run_grid(kernel, shape, parameters); });
  return noted(device().broken);
}

// Devices.

cudaError_t cudaGetDeviceCount(int* count) {
  *count = device().visible;
  return noted(*count > 0 ? cudaSuccess : cudaErrorNoDevice);
}

cudaError_t cudaGetDevice(int* number) { return *number = emulator::current_device(), cudaSuccess; }

cudaError_t cudaSetDevice(int number) {
  if (number < 0 || number >= device().visible) return noted(cudaErrorInvalidDevice);
  emulator::current_device() = number;
  device().contexts.insert(number);
  return cudaSuccess;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* found, int number) {
  *found = {};
  *fmt::format_to(found->name, "emulated GPU") = 0;
  found->uuid.bytes[0] = static_cast<char>(number + 1);
  found->major = 8;
  found->totalGlobalMem = emulator::total_bytes();
  found->totalConstMem = 1 << 16;
  found->multiProcessorCount = emulator::kProcessors;
  found->warpSize = 32;
  found->maxThreadsPerBlock = found->maxThreadsDim[0] = found->maxThreadsDim[1] = emulator::kMostThreads;
  found->maxThreadsDim[2] = 64;
  found->maxGridSize[0] = 0x7fffffff;
  found->maxGridSize[1] = found->maxGridSize[2] = 0xffff;
  found->maxThreadsPerMultiProcessor = 2048;
  found->maxBlocksPerMultiProcessor = 32;
  found->regsPerBlock = found->regsPerMultiprocessor = 1 << 16;
  found->sharedMemPerBlock = emulator::kMostSharedBytes;
  found->sharedMemPerMultiprocessor = 164 * 1024;
  found->unifiedAddressing = 1;
  return cudaSuccess;
}

// It has no speed to state.
cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*number*/) {
  require(attribute == cudaDevAttrMemoryClockRate || attribute == cudaDevAttrGlobalMemoryBusWidth, "unknown attribute");
  return *value = 0, cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* found, const void* function) {
  const emulator::Kernel& kernel = kernel_of(function);
  *found = {};
  found->sharedSizeBytes = kernel.shared_bytes;
  found->localSizeBytes = kernel.local_bytes;
  found->maxThreadsPerBlock = static_cast<int>(kernel.most_threads);
  found->maxDynamicSharedSizeBytes = emulator::kMostSharedBytes - static_cast<int>(kernel.shared_bytes);
  found->numRegs = 64;  // A guess: only the assembler knows.
  return cudaSuccess;
}

cudaError_t cudaDeviceSetCacheConfig(cudaFuncCache /*wish*/) { return cudaSuccess; }
cudaError_t cudaFuncSetCacheConfig(const void* /*function*/, cudaFuncCache /*wish*/) { return cudaSuccess; }

// Errors.

cudaError_t cudaGetLastError() { return std::exchange(registry().last_error, device().broken); }
const char* cudaGetErrorName(cudaError_t status) { return status == cudaSuccess ? "cudaSuccess" : "cudaError"; }

const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorNoDevice) return "no CUDA-capable device is detected";
  if (status == cudaErrorMemoryAllocation) return "out of memory";
  return status == cudaErrorLaunchFailure ? "unspecified launch failure" : "another error";
}

// Memory.

cudaError_t cudaMalloc(void** address, std::size_t size) {
  emulator::require_own_device();
  if (device().broken != cudaSuccess) return device().broken;
  ++device().counts["allocations"];
  *address = device().fails("MALLOC") ? nullptr : emulator::allocate(size);
  return noted(*address != nullptr ? cudaSuccess : cudaErrorMemoryAllocation);
}

cudaError_t cudaMallocHost(void** address, std::size_t size) {
  return *address = emulator::allocate(size, true), cudaSuccess;
}
cudaError_t cudaHostAlloc(void** address, std::size_t size, unsigned /*flags*/) {
  return cudaMallocHost(address, size);
}

cudaError_t cudaFree(void* address) {
  const cudaError_t status = device().wait();
  if (address != nullptr) emulator::release(address);
  return noted(status);
}

cudaError_t cudaFreeHost(void* address) { return cudaFree(address); }

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  emulator::require_own_device();
  *total = emulator::total_bytes();
  *free = *total - emulator::used_bytes();
  return device().broken;
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t count, cudaMemcpyKind /*kind*/,
                            cudaStream_t /*stream*/) {
  return noted(enqueue_copy(to, from, count));
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t count, cudaMemcpyKind /*kind*/) {
  const cudaError_t status = enqueue_copy(to, from, count);
  return noted(is_on_device(to) && is_on_device(from) ? status : device().wait());
}

cudaError_t cudaMemcpyToSymbolAsync(const void* symbol, const void* from, std::size_t count, std::size_t offset,
                                    cudaMemcpyKind kind, cudaStream_t stream) {
  return cudaMemcpyAsync(address_of(symbol) + offset, from, count, kind, stream);
}

cudaError_t cudaMemcpyToSymbol(const void* symbol, const void* from, std::size_t count, std::size_t offset,
                               cudaMemcpyKind kind) {
  return cudaMemcpy(address_of(symbol) + offset, from, count, kind);
}

cudaError_t cudaMemset(void* address, int value, std::size_t count) {
  if (count > 0) device().enqueue([=] { std::memset(emulator::reach(address, count, "cudaMemset"), value, count); });
  return device().broken;
}

// Waiting. Only one stream has work at a time, so each of these waits for everything.

cudaError_t cudaDeviceSynchronize() { return noted(device().wait()); }
cudaError_t cudaStreamSynchronize(cudaStream_t /*stream*/) { return noted(device().wait()); }
cudaError_t cudaStreamQuery(cudaStream_t /*stream*/) { return device().query(); }
cudaError_t cudaStreamCreate(cudaStream_t* stream) { return *stream = nullptr, cudaSuccess; }
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  return *stream = reinterpret_cast<cudaStream_t>(&registry()), cudaSuccess;
}
cudaError_t cudaStreamDestroy(cudaStream_t /*stream*/) { return cudaSuccess; }
cudaError_t cudaEventCreate(cudaEvent_t* event) { return *event = nullptr, cudaSuccess; }
cudaError_t cudaEventDestroy(cudaEvent_t /*event*/) { return cudaSuccess; }
cudaError_t cudaEventRecord(cudaEvent_t /*event*/, cudaStream_t /*stream*/) { return device().broken; }
cudaError_t cudaEventSynchronize(cudaEvent_t /*event*/) { return noted(device().wait()); }
}
// NOLINTEND(clang-diagnostic-reserved-identifier,readability-inconsistent-declaration-parameter-name)
