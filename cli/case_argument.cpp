#include "cli/case_argument.hpp"

#include "cli/console.hpp"

namespace mailcarve::cli {

CaseReader open_case(const Arguments& arguments) {
    const std::string path = arguments.text(case_argument.name);
    CaseReader reader(path);
    for (const StoredScan& scan : reader.scans()) {
        if (scan.outcome != scan_outcome::unfinished) continue;
        warn(path + ": the scan started " + scan.started + " is unfinished, so findings may be missing");
    }
    return reader;
}

}  // namespace mailcarve::cli
