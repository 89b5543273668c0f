// The input is a LUKS or LVM volume, or the text of either's metadata, which checksums would otherwise guard.
#include "engine/base/error.hpp"
#include "engine/layers/volumes/luks_keys.hpp"
#include "engine/layers/volumes/lvm.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {
namespace {

template <typename Job>
void attempt(const Job& job) {
    try {
        job();
    } catch (const Error& error) {
        require_utf8(error.what());
    }
}

void try_password(const luks::Header& header, const ByteSource& volume) {
    const auto is_quick = [](const luks::Derivation& how) { return how.iterations <= 4 && how.kibibytes <= 64; };
    const bool are_quick =
        is_quick(header.digest_derivation) && std::ranges::all_of(header.slots, is_quick, &luks::KeySlot::derivation);
    luks::find_volume_key(header, volume, std::vector<std::string>(are_quick ? 1 : 0, "password"));
}

void place_volumes(const lvm::PhysicalVolume& physical) {
    const Contents contents = logical_volumes(physical, mebibyte);
    Runs all;
    for (const Member& member : contents.members) {
        require_utf8(member.layer.name);
        std::ranges::copy(member.layer.runs, std::back_inserter(all));
    }
    std::ranges::sort(all);
    for (std::size_t i = 0; i < all.size(); ++i) {
        require_within(all[i], mebibyte);
        require(i == 0 || all[i - 1].end() <= all[i].offset, "logical volumes share no byte");
    }
    for (const Unread& row : contents.unread) require_utf8(row.reason);
}

}  // namespace

void run_target(Bytes input) {
    const MemorySource volume(input);
    attempt([&] { try_password(luks::read_header(volume), volume); });
    attempt([&] { try_password(luks::header_from_json(as_text(input)), volume); });
    attempt([&] { place_volumes(lvm::read_physical_volume(volume)); });
    attempt([&] { place_volumes({"a", lvm::parse_group(as_text(input))}); });
}

}  // namespace mailcarve::fuzz
