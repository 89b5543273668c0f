#include "cli/case_argument.hpp"

#include "cli/console.hpp"
#include "engine/mail/text/safe_text.hpp"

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

void warn_of_repeats(const CaseWriter& writer) {
    const std::vector<std::string> repeated = writer.repeated_items();
    if (repeated.empty()) return;
    const std::string others = repeated.size() == 1 ? "" : " and " + counted(repeated.size() - 1, "other item");
    warn(writer.case_name() + " already held the bytes of " + repeated.front() + others +
         " from another scan, so their mail may be listed twice");
}

}  // namespace mailcarve::cli
