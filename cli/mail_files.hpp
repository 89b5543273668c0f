#pragma once

#include <map>

#include "carvers/format.hpp"

namespace mailcarve::cli {

/// Opens files for validate and repair, and finds the file that goes with one.
class FilesOnDisk final : public MailFiles {
public:
    explicit FilesOnDisk(CarverOptions options);

    const CarverOptions& options() const override { return options_; }
    const CarverSet& carvers() const override { return carvers_; }
    MailFile open(const std::filesystem::path& path) const override;
    std::optional<std::filesystem::path> mailbox_beside(const std::filesystem::path& index) override;
    std::vector<std::filesystem::path> indexes_beside(const std::filesystem::path& mailbox) override;

private:
    /// File names, by a name in lower case.
    struct Folder {
        std::multimap<std::string, std::string> files;
        std::multimap<std::string, std::string> indexes;  ///< by the names that their mailboxes may have
    };

    const Folder& folder_of(const std::filesystem::path& file);

    CarverOptions options_;
    CarverSet carvers_;
    std::map<std::filesystem::path, Folder> folders_;
};

}  // namespace mailcarve::cli
