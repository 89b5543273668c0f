#include <algorithm>
#include <array>
#include <numeric>
#include <optional>

#include "engine/proofs/files/jpeg_scan.hpp"
#include "engine/proofs/files/provers.hpp"
#include "engine/proofs/files/stepping_prover.hpp"

namespace mailcarve {
namespace {

namespace jpeg_marker {
constexpr std::uint8_t baseline = 0xC0, progressive = 0xC2, huffman_tables = 0xC4, reserved = 0xC8, conditioning = 0xCC,
                       last_frame = 0xCF, first_restart = 0xD0, last_restart = 0xD7, start = 0xD8, end = 0xD9,
                       scan = 0xDA, quantisers = 0xDB, restart_interval = 0xDD, hierarchy = 0xDE,
                       last_application = 0xEF, comment = 0xFE, fill = 0xFF;
}

/// A few bytes of a progressive scan can stand for any number of blocks, so the work is bounded.
constexpr std::uint64_t most_progressive_pixels = 64'000'000, most_bands_per_byte = 200;

struct JpegComponent {
    std::uint8_t id, across, down, quantisers;
};

/// What the segments so far have set.
struct JpegSettings {
    bool is_decodable = false, is_progressive = false;
    std::uint64_t width = 0, height = 0, restart_interval = 0;
    std::vector<JpegComponent> components;
    std::array<std::shared_ptr<const JpegCodes>, 4> dc, ac;
    std::array<JpegQuantisers, 4> quantisers{};

    bool read_frame(std::uint8_t marker, Bytes segment) {
        const FieldReader fields(segment, ByteOrder::big);
        if (!components.empty() || fields.u8(5) == 0 || !fields.has(6, 3 * fields.u8(5))) return false;
        height = fields.u16(1);
        width = fields.u16(3);
        is_progressive = marker == jpeg_marker::progressive;
        is_decodable = marker <= jpeg_marker::progressive && fields.u8(0) == 8 && height > 0 && width > 0 &&
                       fields.u8(5) <= 4 && (!is_progressive || width * height <= most_progressive_pixels);
        for (std::size_t at = 6; components.size() < fields.u8(5); at += 3) {
            const std::uint8_t across = segment[at + 1] >> 4, down = segment[at + 1] & 15;
            if (across < 1 || across > 4 || down < 1 || down > 4 || segment[at + 2] > 3) return false;
            components.push_back({segment[at], across, down, segment[at + 2]});
        }
        return true;
    }

    bool read_huffman_tables(Bytes segment) {
        while (segment.size() > 16) {
            const Bytes counts = segment.subspan(1, 16);
            const std::size_t total = std::accumulate(counts.begin(), counts.end(), std::size_t{0});
            if ((segment[0] & ~0x13) != 0 || 17 + total > segment.size()) return false;
            auto& table = (segment[0] & 0x10 ? ac : dc)[segment[0] & 3];
            table = JpegCodes::from(counts, segment.subspan(17, total));
            if (!table) return false;
            segment = segment.subspan(17 + total);
        }
        return true;
    }

    bool read_quantisers(Bytes segment) {
        while (segment.size() > 64) {
            const FieldReader fields(segment, ByteOrder::big);
            const bool is_wide = segment[0] & 0x10;
            if ((segment[0] & ~0x13) != 0) return false;
            for (std::size_t i = 0; i < 64; ++i)
                quantisers[segment[0] & 3][i] = is_wide ? fields.u16(1 + 2 * i) : fields.u8(1 + i);
            segment = slice(segment, is_wide ? 129 : 65);
        }
        return true;
    }

    /// For the scan with these pairs of component and tables, and this band. Null if only its markers can be checked.
    std::shared_ptr<const JpegScanPlan> plan(Bytes selectors, Bytes band) const {
        if (!is_decodable) return nullptr;
        std::uint64_t most_across = 1, most_down = 1;
        for (const JpegComponent& component : components) {
            most_across = std::max<std::uint64_t>(most_across, component.across);
            most_down = std::max<std::uint64_t>(most_down, component.down);
        }
        const auto mcus = [&](std::uint64_t across, std::uint64_t down) {
            return ((width * across - 1) / (8 * most_across) + 1) * ((height * down - 1) / (8 * most_down) + 1);
        };
        JpegScanPlan made{.restart_interval = restart_interval};
        const bool is_interleaved = selectors.size() > 2;
        if (is_progressive) {
            made.is_progressive = true;
            made.first = band[0];
            made.last = band[1];
            made.is_refinement = band[2] >> 4 != 0;
            made.low_bit = band[2] & 15;
            if (made.first > made.last || made.last > 63 || (made.first > 0 ? is_interleaved : made.last > 0))
                return nullptr;
        }
        const bool needs_dc = made.first == 0 && !made.is_refinement, needs_ac = made.last > 0;
        auto component = components.begin();
        for (std::size_t at = 0; at < selectors.size(); at += 2, ++component) {
            component = std::find_if(component, components.end(), [&](const auto& c) { return c.id == selectors[at]; });
            const std::uint8_t tables = selectors[at + 1];
            if (component == components.end() || (tables & ~0x33)) return nullptr;
            // Frames of a video leave their Huffman tables out.
            if ((needs_dc && !dc[tables >> 4]) || (needs_ac && !ac[tables & 3])) return nullptr;
            made.frame_component = component - components.begin();
            made.blocks.insert(made.blocks.end(), is_interleaved ? component->across * component->down : 1,
                               {at / 2, dc[tables >> 4], ac[tables & 3], quantisers[component->quantisers]});
            made.mcus = is_interleaved ? mcus(1, 1) : mcus(component->across, component->down);
        }
        return std::make_shared<const JpegScanPlan>(std::move(made));
    }
};

class JpegProver final : public SteppingProver {
public:
    std::string_view kind() const override { return "jpeg"; }
    std::unique_ptr<FileProver> copy() const override { return std::make_unique<JpegProver>(*this); }

private:
    enum class Part : std::uint8_t { between, marker, length, segment, passed_over, coded, coded_marker };
    /// Editors of metadata leave a few bytes between segments, and decoders pass over them.
    static constexpr unsigned most_stray_bytes = 8;

    void step() override {
        switch (part_) {
            case Part::between:
                if (take(1)[0] == jpeg_marker::fill) return move_to(Part::marker);
                if (++stray_bytes_ > most_stray_bytes) contradict();
                return;
            case Part::marker:
                return open_segment(take(1)[0]);
            case Part::length:
                return read_length();
            case Part::segment:
                if (gather(field_, left_) && !read_segment()) contradict();
                return;
            case Part::passed_over:
                left_ -= take(left_).size();
                if (left_ == 0) move_to(Part::between);
                return;
            case Part::coded:
                return read_coded();
            case Part::coded_marker:
                return read_coded_marker(take(1)[0]);
        }
    }

    void move_to(Part part) {
        part_ = part;
        field_.clear();
    }

    void open_segment(std::uint8_t marker) {
        if (marker == jpeg_marker::fill) return;
        stray_bytes_ = 0;
        if (marker == jpeg_marker::start && position() == 2) return move_to(Part::between);
        if (marker == jpeg_marker::end) {
            if (!has_scan_) return contradict();
            if (was_scan_decoded_) hold(position());
            return finish();
        }
        const bool is_extension = marker == jpeg_marker::hierarchy || marker == jpeg_marker::reserved ||
                                  (marker > jpeg_marker::last_application && marker < jpeg_marker::comment);
        // Further in, such a marker is more likely to be foreign bytes than another kind of JPEG.
        if (is_extension && settings_.components.empty() && position() < sector_size) return abandon();
        const bool is_misplaced = marker >= jpeg_marker::first_restart && marker <= jpeg_marker::start;
        if (marker < jpeg_marker::baseline || is_misplaced || (is_extension && has_scan_)) return contradict();
        marker_ = marker;
        move_to(Part::length);
    }

    void read_length() {
        if (!gather(field_, 2)) return;
        left_ = FieldReader(field_, ByteOrder::big).u16(0);
        if (left_ < 2) return contradict();
        left_ -= 2;
        const bool is_read = marker_ < jpeg_marker::hierarchy && marker_ != jpeg_marker::conditioning;
        move_to(is_read ? Part::segment : Part::passed_over);
    }

    bool read_segment() {
        part_ = Part::between;
        switch (marker_) {
            case jpeg_marker::huffman_tables:
                return settings_.read_huffman_tables(field_);
            case jpeg_marker::quantisers:
                return settings_.read_quantisers(field_);
            case jpeg_marker::scan:
                return open_scan();
            case jpeg_marker::restart_interval:
                settings_.restart_interval = FieldReader(field_, ByteOrder::big).u16(0);
                return field_.size() == 2;
            default:
                return marker_ > jpeg_marker::last_frame || settings_.read_frame(marker_, field_);
        }
    }

    bool open_scan() {
        const std::size_t count = field_.empty() ? 0 : field_[0];
        if (count < 1 || count > 4 || count > settings_.components.size() || field_.size() != 4 + 2 * count)
            return false;
        auto plan = settings_.plan(slice(field_, 1, 2 * count), slice(field_, 1 + 2 * count));
        if (plan && plan->first > 0) bands_ += plan->mcus;
        if (bands_ > most_bands_per_byte * position()) plan.reset();
        // Later scans build on this one.
        if (!plan) settings_.is_decodable = false;
        if (plan) {
            scan_component_ = plan->frame_component;
            scan_.emplace(plan, std::move(histories_[scan_component_]));
        }
        was_scan_decoded_ = scan_.has_value();
        has_scan_ = true;
        restarts_ = 0;
        begin_check(position());
        move_to(Part::coded);
        return true;
    }

    void read_coded() {
        const std::uint64_t end = position() + std::min<std::uint64_t>(rest().size(), 4 * kibibyte);
        while (position() < end && part_ == Part::coded) {
            const Bytes ahead = slice(rest(), 0, end - position());
            const std::size_t at = as_text(ahead).find('\xff');
            const bool is_stuffed = at < ahead.size() - 1 && ahead[at + 1] == 0;
            const Bytes data = take(std::min(at, ahead.size()) + is_stuffed);
            if (scan_) scan_->add(data);
            if (at == std::string_view::npos) break;
            take(1);
            if (!is_stuffed) part_ = Part::coded_marker;
        }
        if (scan_ && !scan_->decode()) contradict();
    }

    void read_coded_marker(std::uint8_t marker) {
        if (marker == jpeg_marker::fill) return;
        part_ = Part::coded;
        if (marker == 0) {
            if (scan_) scan_->add({&jpeg_marker::fill, 1});
            if (scan_ && !scan_->decode()) contradict();
        } else if (marker >= jpeg_marker::first_restart && marker <= jpeg_marker::last_restart) {
            if (settings_.restart_interval == 0 || marker != jpeg_marker::first_restart + restarts_++ % 8)
                return contradict();
            if (!scan_) return;
            if (!scan_->is_interval_whole()) return contradict();
            hold(position());
            scan_->begin_interval();
        } else {
            if (scan_ && !scan_->is_whole()) return contradict();
            if (scan_) {
                hold(position() - 2);
                histories_[scan_component_] = std::move(scan_->history());
            }
            scan_.reset();
            part_ = Part::marker;
            open_segment(marker);
        }
    }

    Part part_ = Part::between;
    Buffer field_;
    std::uint8_t marker_ = 0;
    std::size_t left_ = 0;
    unsigned stray_bytes_ = 0, restarts_ = 0;
    bool has_scan_ = false, was_scan_decoded_ = false;
    JpegSettings settings_;
    std::optional<JpegScan> scan_;
    std::uint64_t bands_ = 0;
    /// The scan holds that of `scan_component_` while it lasts.
    std::array<JpegHistory, 4> histories_;
    std::size_t scan_component_ = 0;
};

}  // namespace

std::unique_ptr<FileProver> jpeg_prover() { return std::make_unique<JpegProver>(); }

}  // namespace mailcarve
