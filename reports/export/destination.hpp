#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// A folder that takes one export. Files are named relative to it. Every call throws Error on failure.
/// Until finish(), a file in it says that the export is unfinished; and without finish(), all that was made is removed.
class Destination {
public:
    enum class Kind : std::uint8_t {
        own_folder,     ///< new or empty
        shared_folder,  ///< may hold other files
    };

    explicit Destination(std::filesystem::path folder, Kind kind = Kind::own_folder);
    void finish();

    /// Makes a folder, and those above it.
    void create_folder(const std::string& name);
    /// Makes a file, and the folders above it. The name must be free.
    void create(const std::string& file, Bytes content = {});
    /// Adds to a file from create(), and returns the offset of what it added.
    std::uint64_t append(const std::string& file, std::string_view text) const;

private:
    /// Removes its paths, the last first, when it goes.
    struct Made {
        Made() = default;
        Made(const Made&) = delete;
        Made& operator=(const Made&) = delete;
        ~Made();

        std::vector<std::string> paths;
    };

    void make_folders(const std::filesystem::path& folder);

    std::filesystem::path folder_;
    Made made_;
};

}  // namespace mailcarve
