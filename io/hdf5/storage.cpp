#include "io/hdf5/storage.hpp"

#include <fcntl.h>
#include <lzf.h>
#include <sys/file.h>
#include <unistd.h>

#include <filesystem>

#include "kernels/errors.hpp"

namespace insphere::io::hdf5 {
namespace {

namespace fs = std::filesystem;

constexpr H5Z_filter_t kLzf = 32000;
constexpr int kDeepestNesting = 16;

// h5py keeps the size of a whole chunk as the third setting. HDF5 fixes the signature.
std::size_t inflate_lzf(unsigned flags, std::size_t settings, const unsigned* setting, std::size_t bytes,
                        std::size_t* capacity, void** buffer) {
  if ((flags & H5Z_FLAG_REVERSE) == 0 || settings < 3) return 0;
  void* out = H5allocate_memory(setting[2], false);
  const unsigned size = out != nullptr ? lzf_decompress(*buffer, static_cast<unsigned>(bytes), out, setting[2]) : 0;
  H5free_memory(size > 0 ? std::exchange(*buffer, out) : out);
  if (size > 0) *capacity = setting[2];
  return size;
}

std::string name_from(ssize_t (*get)(hid_t, std::size_t, char*, std::size_t), hid_t creation, std::size_t index) {
  std::string name(std::max<ssize_t>(get(creation, index, nullptr, 0), 0), ' ');
  get(creation, index, name.data(), name.size() + 1);
  for (std::size_t k = name.find("%%"); k != std::string::npos; k = name.find("%%", k + 1)) name.erase(k, 1);
  return name;
}

// Where HDF5 looks for a shard, in its order.
fs::path locate_shard(const fs::path& name, const fs::path& holder) {
  if (name == ".") return holder;
  const fs::path relative = name.is_absolute() ? name.filename() : name;
  const char* prefix = std::getenv("HDF5_VDS_PREFIX");
  std::error_code ignored;
  for (const fs::path& place :
       {name.is_absolute() ? name : fs::path(), prefix != nullptr ? prefix / relative : fs::path(),
        holder.parent_path() / relative, relative}) {
    if (fs::exists(place, ignored)) return place;
  }
  return name;
}

struct External {
  fs::path name;
  off_t offset = 0;
  hsize_t size = 0;
};

std::vector<External> external_files(hid_t dataset) {
  const Handle creation(H5Dget_create_plist(dataset));
  std::vector<External> files(std::max(H5Pget_external_count(creation), 0));
  std::array<char, 4096> name{};
  for (unsigned k = 0; k < files.size(); ++k) {
    H5Pget_external(creation, k, name.size() - 1, name.data(), &files[k].offset, &files[k].size);
    files[k].name = name.data();
  }
  return files;
}

bool lie_beside_their_holder(const std::vector<External>& files) {
  std::error_code ignored;
  return std::any_of(files.begin(), files.end(), [&](const External& file) { return !fs::exists(file.name, ignored); });
}

using Paths = std::vector<std::string>;

void require_external_files(hid_t dataset, const fs::path& holder, Paths& used) {
  const std::vector<External> files = external_files(dataset);
  hsize_t left =
      H5Sget_simple_extent_npoints(Handle(H5Dget_space(dataset))) * H5Tget_size(Handle(H5Dget_type(dataset)));
  const fs::path folder = lie_beside_their_holder(files) ? holder.parent_path() : fs::path();
  for (const External& file : files) {
    const hsize_t bytes = std::min(left, file.size);
    if (bytes == 0) continue;
    left -= bytes;
    used.push_back(folder / file.name);
    std::error_code fault;
    const std::uintmax_t found = fs::file_size(folder / file.name, fault);
    if (fault) throw input_error("its external file {} cannot be read: {}", file.name.string(), fault.message());
    if (found < file.offset + bytes) {
      throw input_error("its external file {} has {} bytes where {} are needed", file.name.string(), found,
                        file.offset + bytes);
    }
  }
}

// Whether a shard holds all that a mapping takes from it.
bool covers(hid_t shard, hid_t creation, std::size_t index) {
  const Handle has(H5Dget_space(shard));
  const Handle wanted(H5Pget_virtual_srcspace(creation, index));
  if (H5Sget_select_type(wanted) == H5S_SEL_ALL) {
    return H5Sget_simple_extent_npoints(has) >= H5Sget_select_npoints(Handle(H5Pget_virtual_vspace(creation, index)));
  }
  std::array<hsize_t, H5S_MAX_RANK> size{};
  std::array<hsize_t, H5S_MAX_RANK> first{};
  std::array<hsize_t, H5S_MAX_RANK> last{};
  const int rank = H5Sget_simple_extent_dims(has, size.data(), nullptr);
  if (H5Sget_select_npoints(wanted) <= 0 || H5Sget_select_bounds(wanted, first.data(), last.data()) < 0) return true;
  return std::equal(last.begin(), last.begin() + rank, size.begin(),
                    [](hsize_t end, hsize_t extent) { return end < extent || end == H5S_UNLIMITED; });
}

void require_nested_storage(hid_t dataset, const fs::path& holder, int depth, Paths& used) {
  if (depth > kDeepestNesting) throw input_error("its shards refer to each other in a circle, at {}", holder.string());
  require_external_files(dataset, holder, used);
  const Handle creation(H5Dget_create_plist(dataset));
  std::size_t count = 0;
  if (H5Pget_layout(creation) == H5D_VIRTUAL) H5Pget_virtual_count(creation, &count);
  for (std::size_t k = 0; k < count; ++k) {
    const std::string file_name = name_from(H5Pget_virtual_filename, creation, k);
    const std::string name = name_from(H5Pget_virtual_dsetname, creation, k);
    // A numbered series is as long as the files that exist.
    if (file_name.find("%b") != std::string::npos || name.find("%b") != std::string::npos) continue;
    const fs::path path = locate_shard(file_name, holder);
    require_no_writer(used.emplace_back(path));
    const Handle file(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    if (file < 0) throw input_error("its shard {} is missing or is not an HDF5 file", file_name);
    const Handle shard(H5Dopen2(file, name.c_str(), H5P_DEFAULT));
    if (shard < 0) throw input_error("its shard {} has no dataset {}", file_name, name);
    if (!covers(shard, creation, k)) throw input_error("dataset {} of its shard {} is too small", name, file_name);
    require_nested_storage(shard, path, depth + 1, used);
  }
}

}  // namespace

void register_filters() {
  static const H5Z_class2_t lzf{H5Z_CLASS_T_VERS, kLzf, 0, 1, "lzf", nullptr, nullptr, inflate_lzf};
  H5Zregister(&lzf);
}

void require_no_writer(const std::string& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return;
  const bool is_held = flock(file, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
  close(file);
  if (is_held) throw input_error("{} is still open for writing in another program", path);
}

void require_storage(hid_t dataset, const std::string& path) {
  Paths used;
  require_nested_storage(dataset, path, 0, used);
}

Paths files_behind(const std::string& path) {
  Paths used;
  std::error_code ignored;
  quieten();
  const Handle file(fs::is_regular_file(path, ignored) ? H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT) : -1);
  H5G_info_t root{};
  if (file < 0 || H5Gget_info(file, &root) < 0) return used;
  std::array<char, 4096> name{};
  for (hsize_t k = 0; k < root.nlinks; ++k) {
    H5Lget_name_by_idx(file, ".", H5_INDEX_NAME, H5_ITER_INC, k, name.data(), name.size(), H5P_DEFAULT);
    const Handle dataset(H5Dopen2(file, name.data(), H5P_DEFAULT));
    if (dataset < 0 || H5Fget_name(dataset, name.data(), name.size()) < 0) continue;
    const fs::path holder = used.emplace_back(name.data());  // Another, if the dataset is linked to.
    try {
      require_nested_storage(dataset, holder, 0, used);
    } catch (const Error&) {
      continue;  // Reading it will say so.
    }
  }
  return used;
}

void find_external_files(hid_t access, hid_t dataset) {
  if (lie_beside_their_holder(external_files(dataset))) H5Pset_efile_prefix(access, "${ORIGIN}");
}

}  // namespace insphere::io::hdf5
