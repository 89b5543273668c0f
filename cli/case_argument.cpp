#include "cli/case_argument.hpp"

#include "cli/console.hpp"

namespace mailcarve::cli {

CaseReader open_case(const Arguments& arguments) { return open_case(arguments.text(case_argument.name)); }

CaseReader open_case(const std::string& path) {
    CaseReader reader(path);
    for (const StoredScan& scan : reader.scans()) {
        if (scan.outcome != scan_outcome::unfinished) continue;
        warn(path + ": the scan started " + scan.started + " is unfinished, so findings may be missing");
    }
    return reader;
}

}  // namespace mailcarve::cli
