#include "carvers/netscape/registry.hpp"

#include <libcreg.h>
#include <libregf.h>
#include <sys/mman.h>
#include <unistd.h>

#include <optional>
#include <unordered_set>

#include "engine/mail/text/charset.hpp"

namespace mailcarve::netscape {
namespace {

constexpr int most_profiles = 4096;
constexpr std::size_t longest_text = 4 * kibibyte;

/// Both libraries open files by name. This one exists in memory alone.
class MemoryFile {
public:
    explicit MemoryFile(Bytes bytes) : descriptor_(memfd_create("hive", MFD_CLOEXEC)) {
        while (descriptor_ >= 0 && !bytes.empty()) {
            const ssize_t written = write(descriptor_, bytes.data(), bytes.size());
            if (written <= 0) break;
            bytes = bytes.subspan(written);
        }
    }
    ~MemoryFile() {
        if (descriptor_ >= 0) close(descriptor_);
    }
    MemoryFile(const MemoryFile&) = delete;
    MemoryFile& operator=(const MemoryFile&) = delete;

    std::string path() const { return "/proc/self/fd/" + std::to_string(descriptor_); }

private:
    int descriptor_;
};

/// Owns what a libyal call hands out.
template <typename Object, auto release>
class Handle {
public:
    Handle() = default;
    ~Handle() {
        if (object_) release(&object_, nullptr);
    }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;

    Object* get() const { return object_; }
    Object** out() { return &object_; }

private:
    Object* object_ = nullptr;
};

struct WindowsNt {
    using File = Handle<libregf_file_t, libregf_file_free>;
    using Key = Handle<libregf_key_t, libregf_key_free>;
    using Value = Handle<libregf_value_t, libregf_value_free>;
    static constexpr auto initialize = libregf_file_initialize;
    static constexpr auto open = libregf_file_open;
    static constexpr int read_only = LIBREGF_OPEN_READ;
    static constexpr auto key_by_path = libregf_file_get_key_by_utf8_path;
    static constexpr auto child_count = libregf_key_get_number_of_sub_keys;
    static constexpr auto child = libregf_key_get_sub_key;
    static constexpr auto name = libregf_key_get_utf8_name;
    static constexpr auto value_by_name = libregf_key_get_value_by_utf8_name;
    static constexpr auto data_size = libregf_value_get_value_data_size;
    static constexpr auto data = libregf_value_get_value_data;
    static constexpr std::string_view charset = "utf-16le";
};

struct Windows9x {
    using File = Handle<libcreg_file_t, libcreg_file_free>;
    using Key = Handle<libcreg_key_t, libcreg_key_free>;
    using Value = Handle<libcreg_value_t, libcreg_value_free>;
    static constexpr auto initialize = libcreg_file_initialize;
    static constexpr auto open = libcreg_file_open;
    static constexpr int read_only = LIBCREG_OPEN_READ;
    static constexpr auto key_by_path = libcreg_file_get_key_by_utf8_path;
    static constexpr auto child_count = libcreg_key_get_number_of_sub_keys;
    static constexpr auto child = libcreg_key_get_sub_key_by_index;
    static constexpr auto name = libcreg_key_get_utf8_name;
    static constexpr auto value_by_name = libcreg_key_get_value_by_utf8_name;
    static constexpr auto data_size = libcreg_value_get_value_data_size;
    static constexpr auto data = libcreg_value_get_value_data;
    static constexpr std::string_view charset = "windows-1252";
};

template <typename Library>
std::optional<RegisteredProfile> read_profile(const typename Library::Key& key) {
    const Bytes wanted = as_bytes("DirRoot");
    typename Library::Value value;
    std::size_t size = 0;
    if (Library::value_by_name(key.get(), wanted.data(), wanted.size(), value.out(), nullptr) != 1 ||
        Library::data_size(value.get(), &size, nullptr) != 1 || size == 0 || size > longest_text) {
        return std::nullopt;
    }
    Buffer name(longest_text), data(size);
    if (Library::name(key.get(), name.data(), name.size() - 1, nullptr) != 1 ||
        Library::data(value.get(), data.data(), data.size(), nullptr) != 1) {
        return std::nullopt;
    }
    const std::string directory = to_utf8(as_text(data), Library::charset);
    return RegisteredProfile{to_utf8(as_text(name).data()), directory.substr(0, directory.find('\0'))};
}

template <typename Library>
std::vector<RegisteredProfile> read_profiles(Bytes hive) {
    const MemoryFile memory(hive);
    typename Library::File file;
    std::vector<RegisteredProfile> profiles;
    if (Library::initialize(file.out(), nullptr) != 1 ||
        Library::open(file.get(), memory.path().c_str(), Library::read_only, nullptr) != 1) {
        return profiles;
    }
    for (const std::string_view parent : {"", "\\Wow6432Node", "\\Software"}) {
        const std::string path = std::string(parent) + R"(\Netscape\Netscape Navigator\Users)";
        typename Library::Key users;
        int count = 0;
        if (Library::key_by_path(file.get(), as_bytes(path).data(), path.size(), users.out(), nullptr) != 1 ||
            Library::child_count(users.get(), &count, nullptr) != 1) {
            continue;
        }
        for (int i = 0; i < std::min(count, most_profiles); ++i) {
            typename Library::Key user;
            if (Library::child(users.get(), i, user.out(), nullptr) != 1) continue;
            if (auto profile = read_profile<Library>(user)) profiles.push_back(std::move(*profile));
        }
    }
    return profiles;
}

/// libcreg follows a loop of keys until memory runs out.
bool has_key_loop(Bytes hive) {
    constexpr std::uint64_t tree_at = 32, root_at = 8, child_at = 16, sibling_at = 20, entry_size = 28;
    const FieldReader tree(slice(hive, tree_at), ByteOrder::little);
    std::unordered_set<std::uint32_t> seen;
    for (std::vector<std::uint32_t> waiting{tree.u32(root_at)}; !waiting.empty();) {
        const std::uint32_t at = waiting.back();
        waiting.pop_back();
        if (at == 0 || !tree.has(at, entry_size)) continue;
        if (!seen.insert(at).second) return true;
        waiting.push_back(tree.u32(at + child_at));
        waiting.push_back(tree.u32(at + sibling_at));
    }
    return false;
}

}  // namespace

bool is_hive(Bytes start) { return as_text(start).starts_with("regf") || as_text(start).starts_with("CREG"); }

std::vector<RegisteredProfile> read_registered_profiles(Bytes hive) {
    if (!is_hive(hive)) return {};
    if (hive.front() == 'r') return read_profiles<WindowsNt>(hive);
    if (has_key_loop(hive)) return {};
    return read_profiles<Windows9x>(hive);
}

}  // namespace mailcarve::netscape
