// The input is an mcff file.
#include "carvers/mcff/check.hpp"
#include "carvers/mcff/repair.hpp"
#include "carvers/mcff/walk.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {

void run_target(Bytes input) {
    exercise_carver(message_carver("mcff"), input);

    const MemorySource file(input);
    mcff::records_if_mcff(file, {});
    const Runs records = mcff::walk_records(file, {});
    require_in_order(records, input.size());
    require_utf8(mcff::check_records(file, records, {}));

    const Repair repair = mcff::repair_records(file, records, {});
    const MemorySource repaired(repair.content);
    const Runs kept = mcff::walk_records(repaired, {});
    require(kept.size() == repair.messages, "a repaired file holds the messages that repair counted");
    for (const Fault& fault : mcff::check_records(repaired, kept, {})) {
        require(false, ("a repaired file has no " + fault.code).c_str());
    }
}

}  // namespace mailcarve::fuzz
