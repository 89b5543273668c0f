#pragma once

#include "engine/check/results.hpp"
#include "engine/scan/carver_set.hpp"
#include "engine/scan/search.hpp"

// What the fuzz targets share. docs/testing.md says which target covers what.
namespace mailcarve::fuzz {

/// Each target defines this. It must return, whatever the input.
void run_target(Bytes input);

/// An input that stands for several files has this between them.
constexpr std::string_view part_mark = "<|PART|>";

/// The first byte of an input for the volume target.
enum class VolumeInput : std::uint8_t { fat, ntfs, ext, lznt1, wire, container };

/// At least `least` parts. Each is a copy, so that ASan sees a read past its end.
std::vector<Buffer> parts_of(Bytes input, std::size_t least = 1);

const CarverSet& carvers();
const SignatureSearch& search();
const MessageCarver& message_carver(std::string_view name);

/// Ends the run, as a crash does, where a parser's result breaks a promise.
void require(bool holds, const char* promise);
void require_utf8(std::string_view text);
void require_utf8(const Properties& properties);
void require_utf8(const IndexEntry& entry);
void require_utf8(const std::vector<Fault>& faults);
void require_optional_utf8(const std::optional<std::string>& text);
void require_within(Run run, std::uint64_t size);
/// Not empty, rising, apart and within `size`.
void require_in_order(const Runs& runs, std::uint64_t size);

/// Splits and probes `file`, and reads what is found, as each of a scan's routes would.
void exercise_carver(const MessageCarver& carver, Bytes file);

}  // namespace mailcarve::fuzz
