#pragma once

#include <map>

#include "reports/export/export.hpp"

namespace mailcarve {

/// Names the mail folder that each finding is exported to. If two people's folders would have one name, each person's
/// go under a folder of their own.
class ExportFolders {
public:
    explicit ExportFolders(const ExportRequest& request);

    std::string of(const StoredFinding& stored) const;

private:
    const CaseReader& reader_;
    std::map<std::string, std::string> labels_;  ///< by home; empty where no names collide
};

}  // namespace mailcarve
